"""The `cable-fire` check: is the yearly probability of a fire from a cable within its limit?"""
