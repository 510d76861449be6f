"""The owner's own records, and the fits that rows name."""
