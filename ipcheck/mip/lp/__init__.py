"""The LP relaxation: solved by HiGHS in floating point, and where needed in exact arithmetic."""
