"""One block reader for each file format."""
