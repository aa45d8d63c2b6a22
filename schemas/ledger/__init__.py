"""The ledger as SQL: its format, tables and views."""
