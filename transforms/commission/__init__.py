"""Profit commission on group and reinsurance treaties: settlement and pricing (Strickler 1982)."""
