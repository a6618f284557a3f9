"""Test your own solver, or your own value-function code, against proved answers.

from ipcheck.testing import check_solver

def test_my_knapsack():
    check_solver(lambda inst: my_knapsack(inst.A[0], inst.c, inst.b[0]), kind="knapsack")
"""

from ipcheck.testing.solvers import WrongAnswer, check_solver
from ipcheck.testing.tables import WrongTable, check_command, check_table_function, for_each_family

__all__ = [
    "WrongAnswer",
    "WrongTable",
    "check_command",
    "check_solver",
    "check_table_function",
    "for_each_family",
]
