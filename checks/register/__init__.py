"""The register: what is left out of it, what the life checks take from it, and its lines in sections."""
