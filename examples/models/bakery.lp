\ What to bake with the flour and the oven time of one morning.
Maximize
 takings: 4.5 loaf + 8 cake + 4.25 tart
Subject To
 flour: 3 loaf + 5 cake + 2 tart <= 22
 oven: 2 loaf + 4 cake + 3 tart <= 19
Bounds
 cake <= 2
Generals
 loaf cake tart
End
