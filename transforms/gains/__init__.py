"""The contribution formula, and what it explains of the accounts."""
