"""The `residual-life` check: is a cable line's remaining fire-safe life at least the required life?"""
