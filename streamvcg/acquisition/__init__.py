"""The ring buffer, and the sources that fill it."""
