"""Find the inputs that a register still lacks, and propose an assumption with a blank value for each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...calc.arrays import Array, Mask
from ...checks.cable_fire.sheets import FACTORS
from ...checks.core.project import PROJECT
from ...checks.insulation_life import materials
from ...checks.insulation_life.derived_loads import has_derived_temperature
from ...checks.insulation_life.sheets import SPEC as INSULATION_LIFE
from ...checks.questions.lines import possible_groupings
from ...checks.records.sheets import AGEING_TESTS
from ...checks.register.columns import INSULATIONS
from ...checks.register.resolve_inputs import ResolvedInputs
from ...checks.register.schema import REGISTER
from ...checks.residual_life.sheets import SPEC as RESIDUAL_LIFE
from ...inputs.book import Book
from ...inputs.names import IGNORE, fold_code
from ...inputs.schema import TableSpec
from ...inputs.table import Table
from ...words import Words
from ..cells import column_name, tab_name
from .model import AssumptionEntry, Option

# These inputs get a separate assumption for each insulation type.
_BY_INSULATION = ("p_ignition", "life_mean_years", "material", "rated_temperature_c")
# Published values to suggest, by input and insulation type. The text `starter.source.<input>.<type>` gives the source.
_SUGGESTED_VALUES: dict[tuple[str, str], tuple[float | str, ...]] = {
    ("material", "pvc"): (materials.BUILT_IN,),
    ("rated_temperature_c", "pvc"): (70,),
    ("rated_temperature_c", "xlpe"): (90,),
    ("rated_temperature_c", "paper"): (80, 70, 65, 60, 50),
}
# The thickness of XLPE insulation to suggest, in mm, by voltage in kV.
_XLPE_MM_BY_KV = {6: 2.5, 10: 3.4, 15: 4.5, 20: 5.5, 30: 8.0}


@dataclass
class _CheckRows:
    """Builds assumptions for the rows of one check.

    `wanted` marks the rows that are to be judged, and `insulation` is the type that the register states for each row.
    """

    words: Words
    table: Table
    insulation: Array
    wanted: Mask

    def groups(self, rows: Mask) -> Iterator[tuple[str, Mask]]:
        """Yield each insulation type, or "" for unknown, with the mask of the wanted `rows` that have it."""
        for code in (*INSULATIONS.codes, ""):
            if (group := rows & self.wanted & (self.insulation == code)).any():
                yield code, group

    def assumption(self, key: str, rows: Mask, insulation: str = "") -> AssumptionEntry:
        """Return a blank assumption of the input `key` for `rows`, limited to an insulation type if one is given."""
        words, spec = self.words, self.table.spec
        group = words(f"choice.insulation.{insulation}") if insulation else ""
        label = words("starter.left-out") if key == IGNORE else words.label(spec.name, key, spec.by_key[key].unit)
        return AssumptionEntry(
            tab_name(words, spec.name),
            key if key == IGNORE else column_name(words, spec, key),
            where=column_name(words, REGISTER, "insulation") * bool(group),
            is_=group,
            table=spec.name,
            key=key,
            label=f"{label} ({group})" if group else label,
            rows=int(rows.sum()),
            new=True,
        )

    def assumptions_for(self, key: str, rows: Mask | None = None, required: bool = True) -> Iterator[AssumptionEntry]:
        """Yield the assumptions of `key` for the wanted `rows`, which by default are those that lack this input."""
        rows = self.wanted & (self.table.open_to(key) if rows is None else rows)
        for insulation, group in self.groups(rows) if key in _BY_INSULATION else [("", rows)] * bool(rows.any()):
            assumption = replace(self.assumption(key, group, insulation), required=required)
            yield self.with_help(assumption, insulation, _SUGGESTED_VALUES.get((key, insulation), ()))

    def with_help(
        self, assumption: AssumptionEntry, insulation: str = "", offers: Sequence[float | str] = ()
    ) -> AssumptionEntry:
        """Return the assumption with its help text and drop-down options.

        A published value is only offered, never filled in, since any value would make its check run.
        """
        words, column = self.words, self.table.spec.by_key[assumption.key]
        options = [Option(words.show(value), words.show(value)) for value in offers]
        if column.choices:
            names = (column.show(words, code) for code in column.choices.codes if code != "best")
            options = [Option(name, name) for name in names]
        help_key = f"starter.help.{assumption.key}"
        sentences = [
            words("starter.serves", label=assumption.label, count=assumption.rows or 0),
            words(help_key) if help_key in words.entries else words.column(assumption.table, assumption.key)[1],
            *[words("starter.offered")] * bool(offers),
        ]
        basis = words(f"starter.source.{assumption.key}.{insulation}") if offers else ""
        return replace(assumption, options=tuple(options), description=" ".join(sentences), basis=basis)


def _parallel_count_assumptions(rows: _CheckRows) -> Iterator[AssumptionEntry]:
    """Yield an assumption of `parallel` for each cable mark, such as 6х(1х240), that may mean several cables."""
    words = rows.words
    marks = Counter(
        (str(p.arguments["found"]), str(p.arguments["where"]))
        for p in rows.table.problems
        if p.code == "count-in-doubt"
    )
    for (mark, header), count in marks.items():
        assumption = rows.assumption("parallel", rows.wanted)
        where, label = header or column_name(words, REGISTER, "insulation"), f"{assumption.label} ({mark})"
        # The problem quotes only the start of a long mark, so its ellipsis becomes a wildcard.
        yield rows.with_help(
            replace(assumption, where=where, is_=mark.replace("…", "*"), label=label, rows=count, required=True)
        )


def _fire_assumptions(rows: _CheckRows) -> Iterator[AssumptionEntry]:
    """Yield the assumptions that the fire check needs."""
    for key in ("insulation", "length_m", "commissioned"):
        yield from rows.assumptions_for(key)
    yield from _parallel_count_assumptions(rows)
    for key in FACTORS:
        yield from rows.assumptions_for(key, required=False)


def _residual_life_assumptions(rows: _CheckRows) -> Iterator[AssumptionEntry]:
    """Yield the assumptions that the residual life check needs."""
    table = rows.table
    yield from rows.assumptions_for("life_law")
    yield from rows.assumptions_for("life_mean_years")
    yield from rows.assumptions_for("life_cv", table.open_to("life_cv") & (table["life_law"] != "exponential"))
    yield from rows.assumptions_for("required_years")


def _exclusions_without_model(rows: _CheckRows, own_models: bool) -> Iterator[AssumptionEntry]:
    """Yield assumptions that leave out of the insulation life check the insulation types with no ageing model.

    This applies only if some other cables can have a model, and the user has no models or tests of their own. The rows
    left out are removed from `rows.wanted`.
    """
    lacking = rows.table.open_to("material") & (rows.insulation != "pvc") & (rows.insulation != "")
    if own_models or not (rows.wanted & ~lacking & ((rows.insulation != "") | rows.table.given("material"))).any():
        return
    for insulation, group in list(rows.groups(lacking)):
        assumption, words = rows.assumption(IGNORE, group, insulation), rows.words
        summary = words("starter.serves", label=assumption.label, count=assumption.rows or 0)
        yield replace(
            assumption, basis=words("starter.no-constants"), description=f"{summary} {words('starter.own-constants')}"
        )
        rows.wanted = rows.wanted & ~group


def _field_assumptions(rows: _CheckRows) -> Iterator[AssumptionEntry]:
    """Yield the assumptions that give the electric field, except for the built-in material, which ignores it."""
    table, words = rows.table, rows.words
    has_own_material = table.given("material") & (table.folded("material") != fold_code(materials.BUILT_IN))
    lacking = rows.wanted & has_own_material & table.open_to("field_kv_mm")
    sized = lacking & (rows.insulation == "xlpe") & table.given("section_mm2") & ~table.assumed("voltage_kv")
    for voltage, thickness in _XLPE_MM_BY_KV.items():
        if (group := sized & (table["voltage_kv"] == voltage)).any():
            assumption = rows.assumption("insulation_mm", group, "xlpe")
            assumption = replace(
                assumption, and_where=column_name(words, table.spec, "voltage_kv"), and_is=str(voltage)
            )
            yield rows.with_help(assumption, "xlpe", [thickness])
            lacking = lacking & ~group
    yield from rows.assumptions_for("field_kv_mm", lacking, required=False)


def _insulation_life_assumptions(rows: _CheckRows, own_models: bool) -> Iterator[AssumptionEntry]:
    """Yield the assumptions that the insulation life check needs."""
    table = rows.table
    yield from _exclusions_without_model(rows, own_models)
    yield from rows.assumptions_for("material")
    yield from rows.assumptions_for("temperature_c")
    for key in ("rated_a", "rated_temperature_c", "ambient_c"):
        yield from rows.assumptions_for(key, has_derived_temperature(table) & table.open_to(key))
    yield from rows.assumptions_for(
        "rated_ambient_c", has_derived_temperature(table) & table.open_to("rated_ambient_c"), required=False
    )
    yield from _field_assumptions(rows)


def has_own_models(book: Book) -> bool:
    """Return whether the user has given any ageing models or ageing tests."""
    return bool(book[materials.SPEC].size or book[AGEING_TESTS].size)


def project_assumptions(words: Words, book: Book, raw: Table, sets_strict: bool) -> Iterator[AssumptionEntry]:
    """Yield the settings of the project that are still needed: strict mode, and whether each row is a whole line."""
    yes, project = words("choice.confirmed.yes"), book[PROJECT]
    may_be_grouped = any(possible_groupings(raw, ~raw.given("length_m")))
    for key, value, wanted in (("strict", yes, not sets_strict), ("rows_are_lines", "", may_be_grouped)):
        if wanted and not project.given(key).any() and key not in book.assumptions.keys(PROJECT.name):
            label, description = words.column(PROJECT.name, key)[:2]
            yield AssumptionEntry(
                tab_name(words, PROJECT.name),
                column_name(words, PROJECT, key),
                value,
                table=PROJECT.name,
                key=key,
                label=label,
                description=description,
                options=(Option(yes, yes),),
                new=True,
            )


def needed_assumptions(words: Words, book: Book, settled: ResolvedInputs, stray: Mask) -> list[AssumptionEntry]:
    """Return the assumptions that the three cable checks still need.

    The inputs of `book` must have been resolved with both life checks applying to the register. `stray` marks the
    rows of the register that are no cables.
    """
    register = settled.register.table
    stated = np.append(np.where(register.assumed("insulation"), "", register["insulation"]), "")
    no_cable = np.append(stray, False)

    def rows_of(spec: TableSpec) -> _CheckRows:
        links = settled.links.get(spec.name, np.full(book[spec].size, -1))
        return _CheckRows(words, book[spec], stated[links], ~no_cable[links])

    return [
        *_fire_assumptions(rows_of(REGISTER)),
        *_residual_life_assumptions(rows_of(RESIDUAL_LIFE)),
        *_insulation_life_assumptions(rows_of(INSULATION_LIFE), has_own_models(book)),
    ]
