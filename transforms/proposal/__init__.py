"""The highest rates that the company can afford."""
