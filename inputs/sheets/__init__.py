"""One sheet to one table: its header, its columns, its true rows, and whatever on it could mislead."""
