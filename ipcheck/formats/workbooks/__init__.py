"""Workbooks: their cells, their formulas, and the models that Excel's Solver keeps in them."""
