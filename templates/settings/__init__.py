"""Survey an owner's cable register, and write the settings workbook that is needed to check it.

Settings are aliases, which say what the register's headers, cable marks and sheet names mean, and assumptions, which
supply the inputs that the register lacks.
"""
