"""The annual run: load, compute, commit."""
