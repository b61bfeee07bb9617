"""Whole recordings, many of them, and comparing their results."""
