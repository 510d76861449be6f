"""The `system-reliability` check of protective devices, each modelled as a two-terminal network.

A place is one row of the `elements` sheet, and so one edge of a device's block diagram. A part is a physical component,
which may be drawn in several places and may consist of several identical copies. q is a probability of failure.
"""
