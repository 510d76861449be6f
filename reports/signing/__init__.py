"""Keys, signatures, and the block in which they show."""
