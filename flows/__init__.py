"""All that touches the world: files, the ledger, Prefect and the terminal."""
