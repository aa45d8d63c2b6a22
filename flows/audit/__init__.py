"""Questions to a ledger, answered from the ledger alone."""
