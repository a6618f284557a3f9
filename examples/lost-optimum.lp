\ HiGHS 1.16.1 calls this model infeasible. lost-optimum.sol is what it wrote.
Minimize
 obj: - 7 a - 16 b - 8 c + 8 d
Subject To
 r0: - 138754 d <= -555014
 r1: + 1 a + 39 b - 1535055 c = -3069954
 r2: - 152296 a - 1 d <= -4
Bounds
 a <= 7
 b <= 7
 c <= 7
 d <= 4
Generals
 a b c d
End
