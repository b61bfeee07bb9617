"""One module a topic: scoring functions, and the tables built on them."""
