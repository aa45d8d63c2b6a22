"""Our premiums and reserves beside the policy system's, and why they differ."""
