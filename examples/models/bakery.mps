NAME          bakery
OBJSENSE
    MAX
ROWS
 N  takings
 L  flour
 L  oven
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    loaf      takings            4.5   flour                3
    loaf      oven                 2
    cake      takings              8   flour                5
    cake      oven                 4
    tart      takings           4.25   flour                2
    tart      oven                 3
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       flour               22   oven                19
BOUNDS
 PL BND       loaf
 UP BND       cake                 2
 PL BND       tart
ENDATA
