"""Fit the weights of the direct readings."""
