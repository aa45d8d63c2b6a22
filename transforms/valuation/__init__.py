"""First-order premiums, reserves and surrender values."""
