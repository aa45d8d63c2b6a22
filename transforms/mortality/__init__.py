"""Mortality tables: plain, select, generational and blended."""
