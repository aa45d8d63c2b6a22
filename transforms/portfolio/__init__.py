"""Where each contract stands in the business year."""
