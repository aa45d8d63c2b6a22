"""A synthetic insurer. Nothing in it describes a real company or person."""
