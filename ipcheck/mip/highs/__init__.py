"""HiGHS's own MIP solver, and the threads in which HiGHS runs."""
