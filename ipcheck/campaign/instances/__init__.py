"""Making instances: at random, exhaustively, near a given one, or smaller."""
