"""Beds: a source, a monitor and its result files, running together."""
