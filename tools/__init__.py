"""Validation on public databases, downloading them, and pictures for the docs."""
