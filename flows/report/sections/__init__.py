"""The sections of the report. Each is a function of the facts and the language."""
