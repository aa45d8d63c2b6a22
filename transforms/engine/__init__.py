"""The one projection engine, and the machinery that compiles it."""
