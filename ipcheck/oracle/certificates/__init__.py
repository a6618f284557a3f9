"""Certificates in the format VIPR 1.0, read and checked in Python's own integers and fractions.

The format is that of Cheung, Gleixner and Steffy, "Verifying integer programming results".
"""
