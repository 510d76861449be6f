"""The checks: for each, its sheets, its impossible combinations, and the way from rows to results."""

# The one place where a check registers. Its folder here, and its chapter in `reports/chapters`, carry the same name.
CHECK_NAMES = ("cable-fire", "residual-life", "insulation-life", "system-reliability", "tunnel-lining")


def module_name(check: str) -> str:
    return check.replace("-", "_")
