"""The mathematics of the studies."""
