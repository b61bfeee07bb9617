"""The terminal views, which only draw snapshots."""
