"""The command line: it only wires the other packages together."""
