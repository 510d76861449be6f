"""The reliability of protective equipment, as a two-terminal network."""
