"""The JSON of results. It is strict: what is undefined or infinite is null."""

import hashlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from ..calc.arrays import Array
from ..checks.core.base import Progress, unheard
from ..checks.core.results import Results
from ..checks.core.rows import WHOLE_NUMBERS, CheckResults, plain_values
from ..checks.core.verdicts import VERDICTS
from ..inputs.problems import Problem
from ..inputs.table import blank_column
from ..version import FORMAT, VERSION
from ..words import words_in

_ROWS_AT_ONCE = 5_000
_LIBRARIES = ("numpy", "scipy", "reportlab", "matplotlib", "pillow", "python-calamine")
# A column as JSON: one text if its rows are all alike, else a text for each.
Encoded = bytes | list[bytes]


@cache
def build() -> str:
    """A digest of the code and libraries that decide a report's exact figures and layout."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256(repr([version(name) for name in _LIBRARIES]).encode())
    for folder in ("calc", "checks", "inputs", "reports", "words"):
        for path in sorted(root.joinpath(folder).rglob("*"), key=Path.as_posix):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _encoded(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def _column(key: str, values: Array) -> Encoded:
    """Assumptions and defaults make many columns constant, and those are encoded once."""
    if values.dtype != object and (bits := values.view(np.int64)).min() == bits.max():
        return orjson.dumps(plain_values(key, values[:1])[0])
    if values.dtype.kind == "f" and not key.endswith(WHOLE_NUMBERS):
        return _encoded(np.ascontiguousarray(values))[1:-1].split(b",")
    if values.dtype != object:
        return orjson.dumps(plain_values(key, values))[1:-1].split(b",")
    items = values.tolist()
    if items.count(items[0]) == len(items):
        return orjson.dumps(items[0] if items[0] != "" else None)
    return list(map(orjson.dumps, plain_values(key, values) if "" in items else items))


def _repeating(items: Sequence[Hashable]) -> Encoded:
    encoded = {item: orjson.dumps(item) for item in set(items)}
    return encoded[items[0]] if len(encoded) == 1 else list(map(encoded.__getitem__, items))


def _object(fields: Mapping[str, Any], columns: list[list[bytes]]) -> bytes:
    """A pattern for one JSON object. What differs from row to row is left open in it, and joins `columns`."""
    parts = []
    for key, value in fields.items():
        if isinstance(value, Mapping):
            text = _object(value, columns)
        elif isinstance(value, bytes):
            text = value.replace(b"%", b"%%")
        else:
            text = b"%b"
            columns.append(value)
        parts.append(b'"%b":%b' % (key.encode(), text))
    return b"{" + b",".join(parts) + b"}"


def _objects(fields: Mapping[str, Any]) -> Iterator[bytes]:
    columns: list[list[bytes]] = []
    pattern = _object(fields, columns)
    return map(pattern.__mod__, zip(*columns, strict=True))


def _inputs(check: CheckResults) -> dict[str, Array]:
    table = check.inputs
    stated = (
        c for c in table.spec.columns if c.kind not in ("id", "text") and not c.carried and table.stated(c.key).any()
    )
    inputs = {column.key: table[column.key] for column in stated}
    for key in table.implied.keys() & inputs.keys():
        inputs[key] = np.where(table.implied[key], blank_column(table.spec.by_key[key], 1), inputs[key])
    return inputs


def _rows(check: CheckResults, inputs: Mapping[str, Array], rows: slice) -> bytes:
    """Encoded a column at a time and then set into a pattern, which is several times quicker than a dict per row."""
    linked = {"linked": check.linked} if any(check.linked[rows]) else {}
    fields = {
        "check": _encoded(check.check),
        "id": list(map(orjson.dumps, check.ids[rows].tolist())),
        "verdict": _repeating(list(map(VERDICTS.__getitem__, check.grades[rows].tolist()))),
        **{key: _column(key, getattr(check, key)[rows]) for key in ("value", "limit", "utilisation")},
        "interval": _repeating(check.intervals(rows)),
        "details": {key: _column(key, values[rows]) for key, values in check.details.items()},
        "notes": _repeating(check.note_lists(rows)),
        "inputs": {key: _column(key, values[rows]) for key, values in {**inputs, **linked}.items()},
    }
    return b",\n".join(_objects(fields))


def _problems(problems: Sequence[Problem]) -> list[dict[str, Any]]:
    return [{"sheet": p.sheet, "cell": p.cell, "code": p.code, "text": p.text} for p in problems]


def _plan(results: Results) -> Iterator[bytes]:
    plan = results.renewal_plan
    totals = zip(plan.years.tolist(), plan.items_by_year.tolist(), plan.kilometres_by_year.tolist(), strict=True)
    years = [{"year": year, "items": count, "kilometres": length} for year, count, length in totals]
    yield b'{"years":' + _encoded(years) + b',"items":['
    for start in range(0, len(plan.ids), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        fields = {
            "id": list(map(orjson.dumps, plan.ids[rows].tolist())),
            "check": _repeating(plan.checks[rows].tolist()),
            "year": _repeating(plan.due_years[rows].tolist()),
            "length_m": _column("length_m", plan.lengths_m[rows]),
            "needs_evidence": _repeating(plan.needs_evidence[rows].tolist()),
        }
        yield b"," * bool(start) + b",".join(_objects(fields))
    yield b"]}"


def results_json(results: Results, full_appendix: bool = False, progress: Progress = unheard) -> Iterator[bytes]:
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
        "sources": [{"name": source.name, "sha256": source.sha256} for source in results.sources],
        "options": {"language": results.language, "keep_going": results.keep_going, "full_appendix": full_appendix},
        "project": asdict(results.project),
        "totals": {name: dict(check.totals) for name, check in results.checks.items() if check.totals},
        "numbered_by_row": [name for name, check in results.checks.items() if not check.inputs.has_ids],
    }
    yield _encoded(head)[:-1] + b',\n"results":['
    inputs = {name: _inputs(check) for name, check in results.checks.items()}
    pieces = [(check, start) for check in results.checks.values() for start in range(0, len(check), _ROWS_AT_ONCE)]
    for number, (check, start) in enumerate(pieces):
        yield (b",\n" if number else b"\n") + _rows(check, inputs[check.check], slice(start, start + _ROWS_AT_ONCE))
        progress("results", (number + 1) / len(pieces))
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
    tail = {"fits": fits, "problems": _problems(results.problems), "remarks": remarks}
    tail["left_out"] = [
        {
            "check": left.check,
            "rows": left.rows,
            "length_m": left.length_m,
            "basis": left.basis(words),
            "ids": left.ids.tolist(),
        }
        for left in results.left_out
    ]
    tail["assumptions"] = [
        {
            "sheet": line.table,
            "input": line.key,
            "value": line.value,
            "conditions": line.conditions,
            "basis": line.basis,
            "rows": line.rows,
        }
        for line in results.assumptions
    ]
    tail["warnings"] = [
        {"code": found.code, "text": found.text, "count": found.count, "sheet": found.sheet, "cell": found.cell}
        for found in results.warnings
    ]
    yield b"\n],\n" + _encoded(tail)[1:-1] + b',"renewal_plan":'
    yield from _plan(results)
    yield b"}\n"


def refusal_json(name: str, problems: Sequence[Problem]) -> bytes:
    """What a script reads from standard output when the input is refused."""
    document = {"format": FORMAT, "normcheck": VERSION, "verdict": "not-checked", "source": {"name": name}}
    return _encoded(document | {"results": [], "fits": [], "problems": _problems(problems)}) + b"\n"
