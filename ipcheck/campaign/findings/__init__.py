"""What a run found: counts, counterexamples, and values for the report's pictures."""
