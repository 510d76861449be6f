"""The JSON of results and of comparisons. It is strict: what is undefined or infinite is null."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import orjson

from ..checks.changes import Comparison
from ..checks.results import CheckResults, Results, plain_values
from ..inputs.problems import Problem
from ..version import FORMAT, VERSION
from ..words import words_in

_ROWS_AT_ONCE = 5_000
_FIELDS = ("id", "verdict", "value", "limit", "utilisation", "interval", "details", "notes")


@cache
def build() -> str:
    """A digest of the code and libraries that decide a report's exact figures and layout."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256(repr([version(name) for name in ("numpy", "scipy", "reportlab", "matplotlib")]).encode())
    for folder in ("calc", "checks", "inputs", "reports", "words"):
        for path in sorted(root.joinpath(folder).rglob("*"), key=Path.as_posix):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _encoded(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def _inputs(check: CheckResults, rows: slice) -> list[dict[str, Any]]:
    table = check.inputs
    keys = [c.key for c in table.spec.columns if c.kind not in ("id", "text") and table.given(c.key).any()]
    columns = {key: plain_values(key, table[key][rows]) for key in keys}
    if check.linked.any():
        columns["linked"] = plain_values("", check.linked[rows])
    if not columns:
        return [{} for _ in check.ids[rows]]
    names = tuple(columns)
    return [dict(zip(names, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def result_rows(results: Results) -> Iterator[list[dict[str, Any]]]:
    """The entries of `results`, a few thousand at a time."""
    for name, check in results.checks.items():
        for start in range(0, len(check), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            columns = check.columns(rows)
            yield [
                {
                    "check": name,
                    "id": id_,
                    "verdict": verdict,
                    "value": value,
                    "limit": limit,
                    "utilisation": utilisation,
                    "interval": interval,
                    "details": details,
                    "notes": notes,
                    "inputs": inputs,
                }
                for id_, verdict, value, limit, utilisation, interval, details, notes, inputs in zip(
                    *(columns[field] for field in _FIELDS), _inputs(check, rows), strict=True
                )
            ]


def _problems(problems: Sequence[Problem]) -> list[dict[str, Any]]:
    return [{"sheet": p.sheet, "cell": p.cell, "code": p.code, "text": p.text} for p in problems]


def _plan(results: Results) -> dict[str, Any]:
    plan = results.renewal_plan
    totals = zip(plan.years.tolist(), plan.items_by_year.tolist(), plan.kilometres_by_year.tolist(), strict=True)
    items = zip(plan.ids.tolist(), plan.checks.tolist(), plan.due_years.tolist(), plan.lengths_m.tolist(), strict=True)
    return {
        "years": [{"year": year, "items": count, "kilometres": length} for year, count, length in totals],
        "items": [{"id": id_, "check": check, "year": year, "length_m": length} for id_, check, year, length in items],
    }


def results_json(results: Results, full_appendix: bool = False) -> Iterator[bytes]:
    """The document in pieces, so that a million rows need not be in memory at once."""
    words = words_in(results.language)
    head = {
        "format": FORMAT,
        "normcheck": VERSION,
        "build": build(),
        "as_of": results.as_of,
        "seed": results.seed,
        "verdict": results.verdict,
        "source": {"name": results.source.name, "sha256": results.source.sha256},
        "options": {"language": results.language, "keep_going": results.keep_going, "full_appendix": full_appendix},
        "project": asdict(results.project),
        "totals": {name: dict(check.totals) for name, check in results.checks.items() if check.totals},
        "numbered_by_row": [name for name, check in results.checks.items() if not check.inputs.has_ids],
    }
    yield _encoded(head)[:-1] + b',\n"results":['
    for number, rows in enumerate(result_rows(results)):
        yield (b",\n" if number else b"\n") + _encoded(rows)[1:-1]
    fits = [
        {
            "records": f.records,
            "law": f.law,
            "parameters": dict(f.parameters),
            "log_likelihood": f.log_likelihood,
            "sheet": f.sheet,
            **f.extras,
        }
        for f in results.fits
    ]
    remarks = [{"sheet": remark.sheet, "code": remark.code, "text": remark.say(words)} for remark in results.remarks]
    tail = {"fits": fits, "problems": _problems(results.problems), "remarks": remarks, "renewal_plan": _plan(results)}
    yield b"\n],\n" + _encoded(tail)[1:] + b"\n"


def refusal_json(name: str, problems: Sequence[Problem]) -> bytes:
    """What a script reads from standard output when the input is refused."""
    document = {"format": FORMAT, "normcheck": VERSION, "verdict": "not-checked", "source": {"name": name}}
    return _encoded(document | {"results": [], "fits": [], "problems": _problems(problems)}) + b"\n"


def comparison_json(comparison: Comparison) -> bytes:
    def audit(side: str) -> dict[str, Any]:
        found = getattr(comparison, side)
        return {"name": found.name, "sha256": found.sha256, "as_of": found.as_of, "verdict": found.verdict}

    def names(changes: Sequence[Any]) -> list[dict[str, str]]:
        return [{"check": change.check, "id": change.id} for change in changes]

    changes = [
        {
            "check": change.check,
            "id": change.id,
            "change": change.kind,
            "old": change.old,
            "new": change.new,
            "ratio": change.ratio,
            "cause": change.cause,
            "inputs": {key: {"old": old, "new": new} for key, (old, new) in change.inputs.items()},
        }
        for change in comparison.changes
    ]
    document = {
        "format": FORMAT,
        "normcheck": VERSION,
        "old": audit("old"),
        "new": audit("new"),
        "worse": comparison.worse,
        "counts": {kind: len(found) for kind, found in comparison.by_kind.items()},
        "changes": changes,
        "vanished": names(comparison.vanished),
        "largest_moves": names(comparison.largest_moves),
    }
    return _encoded(document) + b"\n"
