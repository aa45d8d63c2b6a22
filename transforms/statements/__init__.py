"""The yearly statement of each policy: what is guaranteed, and what is projected."""
