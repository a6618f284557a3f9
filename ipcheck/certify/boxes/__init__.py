"""The proof of a box of right-hand sides, which `verify` and the audit of a table share."""
