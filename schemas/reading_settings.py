"""The settings that say how files are read."""

from schemas.section import Section


class ReadingSettings(Section):
    """The part of `company.toml` about files and mortality tables."""
