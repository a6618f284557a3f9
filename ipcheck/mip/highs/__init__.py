"""HiGHS, asked at single points or traced along a few rows. `branch/` checks what it says."""
