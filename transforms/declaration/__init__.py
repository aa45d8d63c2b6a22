"""The declaration put together: each partition of contracts, then the company."""
