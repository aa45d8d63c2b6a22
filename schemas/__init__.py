"""What data looks like: tables, settings and the ledger."""
