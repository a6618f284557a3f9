"""The public interface, used as people use it and in their units, against brute force.

The proofs elsewhere look at the engine's tables. These checks look at the answers that come out.
"""
