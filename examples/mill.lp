\ A mill may run up to three ovens, and sell flour by any amount.
Maximize
 takings: 4 flour + 9 ovens
Subject To
 hours: 3 flour + 5 ovens <= 17
 grain: flour + 2 ovens <= 6.5
Bounds
 ovens <= 3
Generals
 ovens
End
