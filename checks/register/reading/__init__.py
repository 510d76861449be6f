"""What an owner's marks, headers and sheets are, or may be."""
