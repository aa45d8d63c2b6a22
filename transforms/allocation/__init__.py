"""Sharing out: systems measure a credit, uses spend it."""
