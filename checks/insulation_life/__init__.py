"""The fire-safe life of insulation under temperature, field and stress."""
