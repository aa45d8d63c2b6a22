"""The DuckDB ledger: opening, writing and querying it."""
