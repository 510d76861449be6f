"""The cable register, which is the table of cables that the fire check and the two life checks share.

This package defines its columns, reads cable marks (type designations such as ААБл-10 3х95), excludes rows, passes
inputs on to the life checks (`residual-life` and `insulation-life`), and combines sections into cable lines.
"""
