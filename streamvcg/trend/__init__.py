"""Minute values, baselines and alarm rules."""
