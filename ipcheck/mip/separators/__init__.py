"""Cutting planes, which are found in floating point and then derived exactly."""
