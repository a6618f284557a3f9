"""Is this answer right? `prove` and `audit`, and the proofs of whole boxes that `verify` shares."""
