"""What the note says: a module for each chapter, and for each check."""
