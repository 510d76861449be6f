"""Doubts about the settings: conditions that cannot be decided, overruled assumptions, patterns, guesses and bases."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...calc.arrays import Mask
from ...inputs.assumptions import Assumption, AssumptionMatch, assume
from ...inputs.book import Book
from ...inputs.cells import choice_names, match_choice
from ...inputs.headers import match_header
from ...inputs.names import IGNORE, fold
from ...inputs.placeholders import means_unknown
from ...inputs.problems import Caution, excerpt
from ...inputs.schema import ASSUMPTIONS
from ...inputs.table import Table
from ...words import Term
from ..cable_fire.sheets import FACTORS
from ..catalogue import CHECKS
from ..insulation_life.derived_loads import has_derived_temperature
from ..insulation_life.sheets import SPEC as INSULATION_LIFE
from ..register.cable_marks import insulations_in, is_cable_mark
from ..register.columns import INSULATIONS
from ..register.reading.unconfirmed_guesses import unconfirmed_guess_warnings
from ..register.schema import REGISTER
from .trial import UNJUDGED, Doubt, Stake, Trial, alias, any_of

# The coolest ambient temperature that a rated current commonly assumes, which is that of the ground, in °C.
_COOLEST_RATED_AMBIENT = 15.0


def _matches(trial: Trial) -> Iterator[tuple[Table, AssumptionMatch]]:
    """Yield each assumption's match, with the table that it was applied to."""
    for name, matches in trial.book.assumptions.applied.items():
        if matches and (name == REGISTER.name or name in trial.book.tables):
            table = trial.filled(name)
            yield from ((table, match) for match in matches if len(match.rows) == table.size)


def _same_input(table: Table, assumption: Assumption) -> tuple[str, ...]:
    return assumption.key, *table.spec.alternatives_to(assumption.key)


# An assumption, the rows in which it is to overrule everything, and those to which it is no longer to apply.
_Change = tuple[Assumption, Mask, Mask]


def _if_applied(trial: Trial, *changes: _Change) -> Stake:
    """Return what is lost if some assumptions for one table apply to other rows than they did."""
    name = changes[0][0].table

    def revise(table: Table, matched: Sequence[AssumptionMatch]) -> Sequence[AssumptionMatch]:
        for assumption, wins, loses in changes if table.spec.name == name else ():
            table.clear(wins, *_same_input(table, assumption))
            assume(table, assumption, wins)
            matched = [m.within(~loses) if m.assumption.number == assumption.number else m for m in matched]
        return matched

    def edit(book: Book) -> None:
        book.assumptions.revise = revise

    return trial.if_edited(name, edit)


def _about(code: str, assumption: Assumption, **arguments: object) -> Caution:
    return Caution(code, 1, assumption.sheet, assumption.cell, arguments)


def _filled_by(trial: Trial, table: Table, assumption: Assumption, conditions: range) -> Mask:
    """Return a mask of the rows in which an assumption with so many conditions gave this assumption's input."""
    numbers = [other.number for other in trial.book.assumptions.entries if len(other.conditions) in conditions]
    found = [
        np.isin(table.assumed_by[key], numbers) for key in _same_input(table, assumption) if key in table.assumed_by
    ]
    return np.asarray(np.any([np.zeros(table.size, dtype=bool), *found], axis=0))


def _undecided(table: Table, change: _Change, stake: Stake) -> Doubt:
    assumption, _, rows = change
    where, item = [column for column, _ in assumption.conditions], table[table.spec.columns[0].key][rows.argmax()]
    caution = _about("undecided-condition", assumption, where=where, item=excerpt(str(item)))
    names_a_row = any(fold(column) == fold("id") for column in where)
    answer = Term("answer.line-condition" if names_a_row else "answer.cell-or-blank", {"where": where})
    return Doubt(caution, (answer,), stake, assumption.key)


def undecided_conditions(trial: Trial) -> Iterator[Doubt]:
    """A condition that cannot be decided for a row may be met, or not met, for all the assumptions that have it."""
    alike: dict[object, list[_Change]] = {}
    for table, match in ((table, match) for table, match in _matches(trial) if match.undecided.any()):
        assumption, rows = match.assumption, match.undecided
        if assumption.key == IGNORE:
            yield _undecided(table, (assumption, rows, rows), UNJUDGED if (rows & match.rows).any() else Stake())
            continue
        weaker = _filled_by(trial, table, assumption, range(len(assumption.conditions) + 1))
        if (rows := rows & (weaker | table.open_to(assumption.key))).any():
            change = assumption, rows & ~match.rows, rows
            alike.setdefault((assumption.table, fold(repr(assumption.conditions))), []).append(change)
            yield _undecided(table, change, _if_applied(trial, change))
    for changes in (changes for changes in alike.values() if len(changes) > 1):
        together = replace(_if_applied(trial, *changes), factor=1.0)
        yield _undecided(trial.filled(changes[0][0].table), changes[0], together)


def _headers_that_overrule(trial: Trial, table: Table, match: AssumptionMatch) -> Iterator[tuple[str, str, str, Mask]]:
    """Yield the sheet, header, cell and rows of each column that overrules an assumption on a whole sheet."""
    sources = [(trial.raw[table.spec], table.part_of)] * (not table.of_register)
    if table.spec is not REGISTER and (links := trial.run.resolved.links.get(table.spec.name)) is not None:
        sources.append((trial.raw[REGISTER], np.append(trial.register.table.part_of, -1)[links]))
    for source, part_of in sources:
        for number, part in enumerate(source.parts):
            rows = match.rows & (part_of == number)
            for key in (key for key in _same_input(table, match.assumption) if key in part.headers):
                header, cell = part.headers[key]
                overrules = rows.any() and (table.given(key) & ~table.assumed(key))[rows].all()
                if overrules and key not in part.aliased and header.lower() != key:
                    yield part.sheet, header, cell, rows


def overruled_assumptions(trial: Trial) -> Iterator[Doubt]:
    """An assumption may hold where a column that is read only by its header overrules it on every row of a sheet."""
    for table, match in ((table, match) for table, match in _matches(trial) if match.assumption.key != IGNORE):
        for sheet, header, cell, rows in _headers_that_overrule(trial, table, match):
            other = f"{match.assumption.sheet}!{match.assumption.cell}"
            caution = Caution("assumption-overruled", 1, sheet, cell, {"found": excerpt(header), "other": other})
            heading = match_header(header, table.spec, trial.book.aliases)
            unit = f", {heading.unit}" if heading and heading.unit else ""
            answers = alias(header, (heading.key if heading else match.assumption.key) + unit, IGNORE)
            yield Doubt(caution, answers, _if_applied(trial, (match.assumption, rows, rows)))


def outranked_assumptions(trial: Trial) -> Iterator[Doubt]:
    """An assumption that names a row may be meant to hold, although another with more conditions wins."""
    for table, match in ((table, match) for table, match in _matches(trial) if match.assumption.key != IGNORE):
        assumption = match.assumption
        named = (
            match_header(where, REGISTER, trial.book.aliases)
            for where, value in assumption.conditions
            if value[0] not in "<>≤≥!≠"
        )
        if any(heading and heading.key in ("id", "line_id") for heading in named):
            rows = match.rows & _filled_by(trial, table, assumption, range(len(assumption.conditions) + 1, 3))
            if rows.any():
                caution = _about(
                    "assumption-outranked",
                    assumption,
                    item=excerpt(str(table[table.spec.columns[0].key][rows.argmax()])),
                )
                yield Doubt(caution, (Term("answer.remove-one"),), _if_applied(trial, (assumption, rows, rows)))


def _set_insulation(rows: Mask, insulation: str, book: Book) -> None:
    book[REGISTER]["insulation"][rows] = insulation


def patterns_against_the_grammar(trial: Trial) -> Iterator[Doubt]:
    """Where an alias with * meets a mark that normcheck reads as something else, normcheck may be right."""
    raw, aliases = trial.raw[REGISTER], trial.book.aliases
    cells = raw.typed.get("insulation", np.empty(0)) if aliases.beginnings else np.empty(0)
    for mark in (cell for cell in dict.fromkeys(cells.tolist()) if isinstance(cell, str)):
        if aliases.exactly(mark) or fold(mark) in choice_names(INSULATIONS) or not aliases.by_beginning(mark):
            continue
        is_ignored, rows = fold(aliases.by_beginning(mark)[0]) == fold(IGNORE), np.asarray(cells == mark)
        if others := sorted(
            insulations_in(mark)
            - (
                {
                    "",
                }
                if is_ignored
                else {match_choice(mark, INSULATIONS, aliases)}
            )
        ):
            edits = [partial(_set_insulation, rows, other) for other in others]
            stake = UNJUDGED if is_ignored else any_of([trial.if_edited(REGISTER.name, edit) for edit in edits])
            (caution,) = raw.caution(rows, "insulation", "pattern-takes-mark", text=excerpt(mark))
            yield Doubt(caution, alias(mark, *others, aliases.by_beginning(mark)[0]), stake)


def exclusions_against_the_grammar(trial: Trial) -> Iterator[Doubt]:
    """Where an assumption leaves marks out by a pattern, those that normcheck reads as cables may not be meant."""
    raw, aliases = trial.raw[REGISTER], trial.book.aliases
    for match in trial.book.assumptions.applied.get(REGISTER.name, ()):
        named = (match_header(where, REGISTER, aliases) for where, value in match.assumption.conditions if "*" in value)
        if match.assumption.key == IGNORE and any(heading and heading.key == "insulation" for heading in named):
            marks = raw.typed["insulation"][match.rows].tolist() if "insulation" in raw.typed else []
            for mark in (mark for mark in dict.fromkeys(marks) if isinstance(mark, str)):
                if is_cable_mark(mark) and fold(IGNORE) not in map(fold, aliases.exactly(mark)):
                    caution = _about("pattern-takes-mark", match.assumption, text=excerpt(mark))
                    yield Doubt(caution, (Term("answer.narrow"), *alias(mark, IGNORE)), UNJUDGED)


def blank_rated_ambient(trial: Trial) -> Iterator[Doubt]:
    """A rated current whose ambient temperature is not stated may assume a cooler one than the cable's own."""
    table = trial.book[INSULATION_LIFE]
    rows = (
        has_derived_temperature(table) & ~table.given("rated_ambient_c") & (table["ambient_c"] > _COOLEST_RATED_AMBIENT)
    )

    def edit(book: Book) -> None:
        book[INSULATION_LIFE].fill(rows, "rated_ambient_c", _COOLEST_RATED_AMBIENT, lambda _: ("", None))

    for caution in table.caution(rows, "ambient_c", "no-rated-ambient", coolest=_COOLEST_RATED_AMBIENT):
        answer = Term("answer.value", {"key": "rated_ambient_c"})
        yield Doubt(caution, (answer,), trial.if_edited(table.spec.name, resolved=edit))


def unconfirmed_guesses(trial: Trial) -> Iterator[Doubt]:
    """A guess of the starter settings may be wrong. If it leaves rows out, they may be cables."""
    for caution in unconfirmed_guess_warnings(trial.book):
        stake = replace(trial.passes(*CHECKS), unjudged=bool(caution.arguments["leaves_out"]))
        yield Doubt(caution, (Term("answer.confirm"),), stake)


def _has_basis(table: Table) -> Mask:
    """Return a mask of the rows whose `basis` has a letter or a digit, and is not a word such as "unknown"."""
    texts = table["basis"].tolist()
    real = {text for text in set(texts) if fold(text) and not (len(text) < 12 and means_unknown(text))}
    return np.fromiter(map(real.__contains__, texts), bool, len(texts))


def factors_without_a_basis(trial: Trial) -> Iterator[Doubt]:
    """A fire factor below 1 for which no basis is given may be 1."""
    table, by_assumption = trial.register.table, np.append(_has_basis(trial.book[ASSUMPTIONS]), False)
    by_cell = _has_basis(table)
    lacking = {
        key: (table[key] < 1) & ~np.where(table.assumed(key), by_assumption[table.assumed_by.get(key, -1)], by_cell)
        for key in FACTORS
    }
    factor = 1 / np.prod([np.where(rows, table[key], 1) for key, rows in lacking.items()], axis=0)
    stake, rows = trial.if_fires_scale(factor), np.zeros(table.size, dtype=bool)
    rows[trial.register.judged] = trial.results[REGISTER.name].per_section(stake.lost[REGISTER.name]) if stake else True
    if (rows := rows & (factor > 1)).any():
        (caution,) = table.caution(rows, next(key for key in FACTORS if lacking[key][rows.argmax()]), "no-basis")
        yield Doubt(caution, (Term("answer.basis"),), stake)
