"""The mathematics: pure functions on Polars frames and NumPy arrays."""
