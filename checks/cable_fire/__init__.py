"""The yearly probability of a fire from a cable run."""
