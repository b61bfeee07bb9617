"""Lab Streaming Layer, in and out. liblsl is loaded on first use."""
