"""The inputs that a register still needs, as lines of the `assumptions` sheet that wait for their values."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...calc.arrays import Array, Mask
from ...checks.cable_fire.sheets import FACTORS
from ...checks.insulation_life import materials
from ...checks.insulation_life.derived_loads import by_current
from ...checks.insulation_life.sheets import SPEC as INSULATION_LIFE
from ...checks.records.sheets import AGEING_TESTS
from ...checks.register.columns import INSULATIONS
from ...checks.register.resolve_inputs import Settled
from ...checks.register.schema import REGISTER
from ...checks.residual_life.sheets import SPEC as RESIDUAL_LIFE
from ...inputs.book import Book
from ...inputs.names import IGNORE, fold_code
from ...inputs.schema import TableSpec
from ...inputs.table import Table
from ...words import Words
from ..cells import tab_name
from .model import Line, Option

_BY_INSULATION = ("p_ignition", "life_mean_years", "material", "rated_temperature_c")
# Published values, by key and insulation. The words of each give its source.
_OFFERS: dict[tuple[str, str], tuple[float | str, ...]] = {
    ("material", "pvc"): (materials.BUILT_IN,),
    ("rated_temperature_c", "pvc"): (70,),
    ("rated_temperature_c", "xlpe"): (90,),
    ("rated_temperature_c", "paper"): (80, 70, 65, 60, 50),
}
_XLPE_MM_BY_KV = {6: 2.5, 10: 3.4, 15: 4.5, 20: 5.5, 30: 8.0}


def _name(words: Words, spec: TableSpec, key: str) -> str:
    """English settings use the keys that the docs do."""
    return key if words.language == "en" else words.label(spec.name, key, spec.by_key[key].unit)


@dataclass
class _Rows:
    """The rows of one check that are to be judged, and the insulation that the register states for each."""

    words: Words
    table: Table
    insulation: Array
    wanted: Mask

    def groups(self, rows: Mask) -> Iterator[tuple[str, Mask]]:
        for code in (*INSULATIONS.codes, ""):
            if (group := rows & self.wanted & (self.insulation == code)).any():
                yield code, group

    def line(self, key: str, rows: Mask, insulation: str = "") -> Line:
        words, spec = self.words, self.table.spec
        group = words(f"choice.insulation.{insulation}") if insulation else ""
        label = words("starter.left-out") if key == IGNORE else words.label(spec.name, key, spec.by_key[key].unit)
        return Line(
            tab_name(words, spec.name),
            key if key == IGNORE else _name(words, spec, key),
            where=_name(words, REGISTER, "insulation") * bool(group),
            is_=group,
            table=spec.name,
            key=key,
            label=f"{label} ({group})" if group else label,
            rows=int(rows.sum()),
            new=True,
        )

    def need(self, key: str, rows: Mask | None = None, required: bool = True) -> Iterator[Line]:
        """Lines for those of the rows that nothing gives this input."""
        rows = self.wanted & (self.table.open_to(key) if rows is None else rows)
        for insulation, group in self.groups(rows) if key in _BY_INSULATION else [("", rows)] * bool(rows.any()):
            line = replace(self.line(key, group, insulation), required=required)
            yield self.helped(line, insulation, _OFFERS.get((key, insulation), ()))

    def helped(self, line: Line, insulation: str = "", offers: Sequence[float | str] = ()) -> Line:
        """A published value is offered and never filled in, since any value would start its check."""
        words, column = self.words, self.table.spec.by_key[line.key]
        options = [Option(words.show(value), words.show(value)) for value in offers]
        if column.choices:
            names = (column.show(words, code) for code in column.choices.codes if code != "best")
            options = [Option(name, name) for name in names]
        own = f"starter.help.{line.key}"
        said = [
            words("starter.serves", label=line.label, count=line.rows or 0),
            words(own) if own in words.entries else words.column(line.table, line.key)[1],
            *[words("starter.offered")] * bool(offers),
        ]
        basis = words(f"starter.source.{line.key}.{insulation}") if offers else ""
        return replace(line, options=tuple(options), description=" ".join(said), basis=basis)


def _headings(words: Words, table: Table) -> tuple[Mask, list[Line]]:
    """Rows with a name and nothing else head groups of cables, unless they are cables of which nothing is known."""
    stated = {key: table.given(key) & ~table.assumed(key) for key in ("insulation", "length_m", "commissioned")}
    rows = ~stated["insulation"] & ~stated["length_m"]
    if not rows.any() or rows.all() or (rows & stated["commissioned"]).any():
        return np.zeros(table.size, dtype=bool), []
    names, blank = table["id"][rows][:3].tolist(), words("condition.blank")
    line = Line(
        tab_name(words, REGISTER.name),
        IGNORE,
        "",
        *(_name(words, REGISTER, "insulation"), blank, _name(words, REGISTER, "length_m"), blank),
        table=REGISTER.name,
        key=IGNORE,
        label=words("starter.left-out"),
        basis=words("starter.headings-basis"),
        description=words("starter.headings", count=int(rows.sum()), names=names),
        confirmed=False,
        rows=int(rows.sum()),
        new=True,
    )
    return rows, [line]


def _doubtful_counts(rows: _Rows) -> Iterator[Line]:
    """For marks such as 6х(1х240), which may be several cables side by side."""
    words = rows.words
    marks = Counter(
        (str(p.arguments["found"]), str(p.arguments["where"]))
        for p in rows.table.problems
        if p.code == "count-in-doubt"
    )
    for (mark, header), count in marks.items():
        line = rows.line("parallel", rows.wanted)
        where, label = header or _name(words, REGISTER, "insulation"), f"{line.label} ({mark})"
        # A long mark is quoted by its beginning.
        yield rows.helped(
            replace(line, where=where, is_=mark.replace("…", "*"), label=label, rows=count, required=True)
        )


def _fire(rows: _Rows) -> Iterator[Line]:
    for key in ("insulation", "commissioned"):
        yield from rows.need(key)
    yield from _doubtful_counts(rows)
    for key in FACTORS:
        yield from rows.need(key, required=False)


def _residual_life(rows: _Rows) -> Iterator[Line]:
    table = rows.table
    yield from rows.need("life_law")
    yield from rows.need("life_mean_years")
    yield from rows.need("life_cv", table.open_to("life_cv") & (table["life_law"] != "exponential"))
    yield from rows.need("required_years")


def _without_constants(rows: _Rows, own_models: bool) -> Iterator[Line]:
    """Where some cables have a model of ageing, those that can have none are left out of this one check."""
    lacking = rows.table.open_to("material") & (rows.insulation != "pvc") & (rows.insulation != "")
    if own_models or not (rows.wanted & ~lacking & ((rows.insulation != "") | rows.table.given("material"))).any():
        return
    for insulation, group in list(rows.groups(lacking)):
        line, words = rows.line(IGNORE, group, insulation), rows.words
        said = words("starter.serves", label=line.label, count=line.rows or 0)
        yield replace(line, basis=words("starter.no-constants"), description=f"{said} {words('starter.own-constants')}")
        rows.wanted = rows.wanted & ~group


def _field(rows: _Rows) -> Iterator[Line]:
    """The built-in model takes no account of it."""
    table, words = rows.table, rows.words
    own = table.given("material") & (table.folded("material") != fold_code(materials.BUILT_IN))
    lacking = rows.wanted & own & table.open_to("field_kv_mm")
    sized = lacking & (rows.insulation == "xlpe") & table.given("section_mm2") & ~table.assumed("voltage_kv")
    for voltage, thickness in _XLPE_MM_BY_KV.items():
        if (group := sized & (table["voltage_kv"] == voltage)).any():
            line = rows.line("insulation_mm", group, "xlpe")
            line = replace(line, and_where=_name(words, table.spec, "voltage_kv"), and_is=str(voltage))
            yield rows.helped(line, "xlpe", [thickness])
            lacking = lacking & ~group
    yield from rows.need("field_kv_mm", lacking, required=False)


def _insulation_life(rows: _Rows, own_models: bool) -> Iterator[Line]:
    table = rows.table
    yield from _without_constants(rows, own_models)
    yield from rows.need("material")
    yield from rows.need("temperature_c")
    for key in ("rated_a", "rated_temperature_c", "ambient_c"):
        yield from rows.need(key, by_current(table) & table.open_to(key))
    yield from _field(rows)


def has_own_models(book: Book) -> bool:
    return bool(book[materials.SPEC].size or book[AGEING_TESTS].size)


def needed_lines(words: Words, book: Book, settled: Settled) -> list[Line]:
    """`book` is settled with both life checks running."""
    register = settled.register.table
    stated = np.append(np.where(register.assumed("insulation"), "", register["insulation"]), "")
    headings, lines = _headings(words, book[REGISTER])
    no_cable = np.zeros(register.size + 1, dtype=bool)
    no_cable[settled.register.judged] = headings

    def rows_of(spec: TableSpec) -> _Rows:
        links = settled.links.get(spec.name, np.full(book[spec].size, -1))
        return _Rows(words, book[spec], stated[links], ~no_cable[links])

    return [
        *lines,
        *_fire(rows_of(REGISTER)),
        *_residual_life(rows_of(RESIDUAL_LIFE)),
        *_insulation_life(rows_of(INSULATION_LIFE), has_own_models(book)),
    ]
