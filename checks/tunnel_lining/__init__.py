"""The `tunnel-lining` check of the yearly probability that the lining of a pressure tunnel fails."""
