"""The checks, which turn the tables of a workbook into results.

Each check has a folder with its sheets, its validation and its calculation. `core` holds what the checks share,
`register` prepares the cable register for them, and `run` runs them all on one workbook.
"""

# A new check is registered here and nowhere else. Its folder in this package, and its chapter in `reports/chapters`,
# are both named by `module_name`.
CHECK_NAMES = ("cable-fire", "residual-life", "insulation-life", "system-reliability", "tunnel-lining")


def module_name(check: str) -> str:
    """Return the Python module name of a check, such as "cable_fire" for "cable-fire"."""
    return check.replace("-", "_")
