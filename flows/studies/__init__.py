"""Studies beside the annual run: a row per case in, the same rows out with results."""
