"""The route by group tables, which needs no box (Gomory 1965).

Give each row a slack variable, so that Ax + s = β. A *basis* is m variables whose columns B are
independent. Once the other variables are chosen, the basic ones follow, and they are whole exactly
when what is left of β lies in the lattice of B. Modulo that lattice there are only |det B|
*classes* of β. If the basis is optimal for the LP, a table with the least loss for each class
gives z(β) ≤ (the LP's value) − (the loss of β's class) for every β. Where the x behind that loss
leaves the basic variables within their bounds, this is z(β), and the lookup has *settled* β.
"""
