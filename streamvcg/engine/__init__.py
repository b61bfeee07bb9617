"""The numba engine: samples in, measured beats and rhythm conditions out."""
