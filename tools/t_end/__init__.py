"""Fits the network that finds the T end: `python -m tools.t_end DATA`."""
