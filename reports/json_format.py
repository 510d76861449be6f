"""Writes results as strict JSON, in which undefined and infinite numbers are null."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import orjson

from ..calc.arrays import Array
from ..checks.comparison.demands import section_demands
from ..checks.core.base import Progress, no_progress
from ..checks.core.results import Results
from ..checks.core.rows import INTEGER_KEY_SUFFIXES, CheckResults, to_python_values
from ..checks.core.verdicts import VERDICTS
from ..inputs.problems import Problem
from ..inputs.table import blank_column
from ..version import FORMAT, VERSION
from ..words import words_in
from .build import build_digest

_ROWS_AT_ONCE = 5_000
# A column encoded as JSON: a single value if all its rows are equal, or else one value for each row.
Encoded = bytes | list[bytes]


def _to_json(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def _encode_column(key: str, values: Array) -> Encoded:
    """Encode a column. Assumptions and defaults make many columns constant, and those are encoded only once."""
    if values.dtype != object and (bits := values.view(np.int64)).min() == bits.max():
        return orjson.dumps(to_python_values(key, values[:1])[0])
    if values.dtype.kind == "f" and not key.endswith(INTEGER_KEY_SUFFIXES):
        return _to_json(np.ascontiguousarray(values))[1:-1].split(b",")
    if values.dtype != object:
        return orjson.dumps(to_python_values(key, values))[1:-1].split(b",")
    items = values.tolist()
    if items.count(items[0]) == len(items):
        return orjson.dumps(items[0] if items[0] != "" else None)
    return list(map(orjson.dumps, to_python_values(key, values) if "" in items else items))


def _encode_repeated(items: Sequence[Hashable]) -> Encoded:
    """Encode a column that has few distinct values, encoding each of them only once."""
    encoded = {item: orjson.dumps(item) for item in set(items)}
    return encoded[items[0]] if len(encoded) == 1 else list(map(encoded.__getitem__, items))


def _object_template(fields: Mapping[str, Any], columns: list[list[bytes]]) -> bytes:
    """Return a %-format template for one JSON object.

    Each field that varies between rows becomes a placeholder, and its values are appended to `columns`.
    """
    parts = []
    for key, value in fields.items():
        if isinstance(value, Mapping):
            text = _object_template(value, columns)
        elif isinstance(value, bytes):
            text = value.replace(b"%", b"%%")
        else:
            text = b"%b"
            columns.append(value)
        parts.append(b'"%b":%b' % (key.encode(), text))
    return b"{" + b",".join(parts) + b"}"


def _encode_objects(fields: Mapping[str, Any]) -> Iterator[bytes]:
    """Return one JSON object for each row of the encoded columns in `fields`."""
    columns: list[list[bytes]] = []
    template = _object_template(fields, columns)
    return map(template.__mod__, zip(*columns, strict=True))


def _stated_inputs(check: CheckResults) -> dict[str, Array]:
    """Return the input columns that the user stated, without ids and free text, and with implied values blanked."""
    table = check.inputs
    stated = (
        c for c in table.spec.columns if c.kind not in ("id", "text") and not c.carried and table.stated(c.key).any()
    )
    inputs = {column.key: table[column.key] for column in stated}
    for key in table.implied.keys() & inputs.keys():
        inputs[key] = np.where(table.implied[key], blank_column(table.spec.by_key[key], 1), inputs[key])
    return inputs


def _encode_rows(check: CheckResults, inputs: Mapping[str, Array], demands: Array | None, rows: slice) -> bytes:
    """Encode a slice of result rows. Filling a template from columns is several times faster than a dict per row."""
    linked = {"linked": check.linked} if any(check.linked[rows]) else {}
    fields = {
        "check": _to_json(check.check),
        "id": list(map(orjson.dumps, check.ids[rows].tolist())),
        "verdict": _encode_repeated(list(map(VERDICTS.__getitem__, check.grades[rows].tolist()))),
        **{key: _encode_column(key, getattr(check, key)[rows]) for key in ("value", "limit", "utilisation")},
        "interval": _encode_repeated(check.intervals(rows)),
        "details": {key: _encode_column(key, values[rows]) for key, values in check.details.items()},
        "notes": _encode_repeated(check.note_lists(rows)),
        "inputs": {key: _encode_column(key, values[rows]) for key, values in {**inputs, **linked}.items()},
    }
    if demands is not None:
        fields["demands"] = _encode_column("demands", demands[rows])
    return b",\n".join(_encode_objects(fields))


def _problem_dicts(problems: Sequence[Problem]) -> list[dict[str, Any]]:
    return [{"sheet": p.sheet, "cell": p.cell, "code": p.code, "text": p.text} for p in problems]


def _encode_plan(results: Results) -> Iterator[bytes]:
    """Yield the JSON of the renewal plan in chunks."""
    plan = results.renewal_plan
    totals = zip(plan.years.tolist(), plan.items_by_year.tolist(), plan.kilometres_by_year.tolist(), strict=True)
    years = [{"year": year, "items": count, "kilometres": length} for year, count, length in totals]
    yield b'{"years":' + _to_json(years) + b',"items":['
    for start in range(0, len(plan.ids), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        fields = {
            "id": list(map(orjson.dumps, plan.ids[rows].tolist())),
            "check": _encode_repeated(plan.checks[rows].tolist()),
            "year": _encode_repeated(plan.due_years[rows].tolist()),
            "length_m": _encode_column("length_m", plan.lengths_m[rows]),
            "needs_evidence": _encode_repeated(plan.needs_evidence[rows].tolist()),
        }
        yield b"," * bool(start) + b",".join(_encode_objects(fields))
    yield b"]}"


def results_json(results: Results, full_appendix: bool = False, progress: Progress = no_progress) -> Iterator[bytes]:
    """Yield the JSON document in chunks, so that a million rows need not be in memory at once."""
    words = words_in(results.language)
    head = {
        "format": FORMAT,
        "normcheck": VERSION,
        "build": build_digest(),
        "as_of": results.as_of,
        "seed": results.seed,
        "verdict": results.verdict,
        "source": {"name": results.source.name, "sha256": results.source.sha256},
        "sources": [{"name": source.name, "sha256": source.sha256} for source in results.sources],
        "options": {
            "language": results.language,
            "keep_going": results.keep_going,
            "full_appendix": full_appendix,
            "strict": results.strict,
        },
        "project": asdict(results.project),
        "totals": {name: dict(check.totals) for name, check in results.checks.items() if check.totals},
        "numbered_by_row": [
            name for name, check in results.checks.items() if any(part.numbered for part in check.inputs.parts)
        ],
    }
    yield _to_json(head)[:-1] + b',\n"results":['
    inputs = {name: _stated_inputs(check) for name, check in results.checks.items()}
    demands = {name: section_demands(check) for name, check in results.checks.items()}
    batches = [(check, start) for check in results.checks.values() for start in range(0, len(check), _ROWS_AT_ONCE)]
    for number, (check, start) in enumerate(batches):
        yield (b",\n" if number else b"\n") + _encode_rows(
            check, inputs[check.check], demands[check.check], slice(start, start + _ROWS_AT_ONCE)
        )
        progress("results", (number + 1) / len(batches))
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
    tail = {"fits": fits, "problems": _problem_dicts(results.problems), "remarks": remarks}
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
            "sheet": assumption.table,
            "input": assumption.key,
            "value": assumption.value,
            "conditions": assumption.conditions,
            "basis": assumption.basis,
            "rows": assumption.rows,
        }
        for assumption in results.assumptions
    ]
    tail["warnings"] = [
        {
            "code": warning.code,
            "text": warning.text,
            "count": warning.count,
            "sheet": warning.sheet,
            "cell": warning.cell,
            "affects_verdict": warning.affects_verdict,
        }
        for warning in results.warnings
    ]
    tail["questions"] = [
        {key: getattr(question, key) for key in ("code", "text", "sheet", "cell", "ids", "answers", "unjudged")}
        for question in results.questions
    ]
    yield b"\n],\n" + _to_json(tail)[1:-1] + b',"renewal_plan":'
    yield from _encode_plan(results)
    yield b"}\n"


def refusal_json(name: str, problems: Sequence[Problem]) -> bytes:
    """Return the JSON that goes to standard output in place of results when the input is refused."""
    document = {"format": FORMAT, "normcheck": VERSION, "verdict": "not-checked", "source": {"name": name}}
    return _to_json(document | {"results": [], "fits": [], "problems": _problem_dicts(problems)}) + b"\n"
