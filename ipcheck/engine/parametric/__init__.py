"""z along one row, as straight pieces. docs/pieces.md describes the method.

Here β is that row's right-hand side in the user's units, and the objective is maximised. The
*integer part* of a solution is its integer variables. Start reading at `tracer.py`.
"""
