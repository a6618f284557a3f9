"""The route by Gomory's group relaxation (1965), which needs no box.

Give each row a slack variable, so that Ax + s = β, and take a basis B. The basic variables are
integral exactly when β less the nonbasic columns lies in the lattice of B. Modulo that lattice
there are only |det B| residue *classes* of β. If the basis is dual feasible, a table with the least
*loss*, or total reduced cost, for each class gives z(β) ≤ (the LP's value) − (the loss of β's
class) for every β. Where the x behind that loss leaves the basic variables within their bounds,
this is z(β), and the lookup has *settled* β. A table *suits* the β at which its basis is primal
feasible.
"""
