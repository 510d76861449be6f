"""The fire-safe residual life of a cable line."""
