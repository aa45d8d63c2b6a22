"""Whether future gains carry the declared rates."""
