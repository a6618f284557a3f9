"""The log of proof steps, and the writer that turns it into a VIPR certificate."""
