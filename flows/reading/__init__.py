"""Reads tables as insurers save them, and says how it read them."""
