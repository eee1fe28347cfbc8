"""What every stage shares: errors, checks, terms, keys and the result."""
