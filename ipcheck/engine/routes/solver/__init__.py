"""The route through HiGHS, at single points or traced along a few rows.

Its solutions are rechecked exactly. That they are optimal is the solver's word.
"""
