"""An insurer that keeps its own books, month by month, in plain Python.

It checks the engine, so it imports nothing of ours: `tariffs` prices and reserves, `policy` books
one contract, `portfolio` says what happens to whom, and `company` closes each year into a folder.
"""
