"""Checks across rows and tables. A cell that the reader has refused is null here."""
