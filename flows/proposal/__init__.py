"""Finding the highest affordable rates with the run's own engine and checks."""
