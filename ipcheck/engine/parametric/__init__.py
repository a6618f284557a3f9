"""z along one row, as straight pieces. docs/pieces.md describes the method.

Here β is that row's right-hand side in the user's units, and values are gains. The *integer part*
of a solution is its integer variables. `tracer.py` is the way in.
"""
