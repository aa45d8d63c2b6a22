"""One contract retold as formulas with their numbers put in."""
