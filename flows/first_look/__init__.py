"""A first look at exports that nobody has described yet, and the folder that starts from it."""
