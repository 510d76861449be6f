"""The yearly probability that the lining of a pressure tunnel fails."""
