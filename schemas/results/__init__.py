"""The tables that a run computes."""
