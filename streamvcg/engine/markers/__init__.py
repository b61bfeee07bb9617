"""Optional marker groups: one module each in groups/, over the shared core in loops.py."""
