"""Write workbook.md from the declarations of the tables:  python docs/make_workbook_page.py"""

from pathlib import Path

from normcheck.checks.catalogue import TABLES
from normcheck.templates.workbook import describe_column_rules
from normcheck.words import catalogues

INTRODUCTION = """# Workbook reference

<!-- Written by make_workbook_page.py. Change the tables or the words, and run it again. -->

A workbook holds any of these sheets. Name a sheet or a column by its key, or by its English or Ukrainian label. A key
implies its unit; a label states one after a comma. [Reading](reading.md) lists the other forms that are understood.
"""


def page():
    english, ukrainian = catalogues()
    lines = [INTRODUCTION]
    for name, spec in TABLES.items():
        lines += [f"## `{name}` ({ukrainian(f'sheet.{name}')})\n", english(f"purpose.{name}") + "\n"]
        lines += ["| key | label | meaning | rules |", "|---|---|---|---|"]
        for column in (column for column in spec.columns if not column.carried):
            labels = "<br>".join(words.label(name, column.key, column.unit) for words in (english, ukrainian))
            demands = describe_column_rules(english, spec, column)
            if column.usual and column.is_numeric:
                demands.append(
                    f"Usually {english.show(float(column.usual.low))} to {english.show(float(column.usual.high))}."
                )
            if column.choices:
                demands.append("One of " + ", ".join(f"`{code}`" for code in column.choices.codes) + ".")
            lines.append(f"| `{column.key}` | {labels} | {english.column(name, column.key)[1]} | {' '.join(demands)} |")
        if any(column.carried for column in spec.columns):
            lines.append("\nIt may also [carry the columns](registers.md#the-two-life-checks) of the two life checks.")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("workbook.md").write_text(page(), encoding="utf-8")
