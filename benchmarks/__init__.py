"""Speed, latency and memory, beside peers."""
