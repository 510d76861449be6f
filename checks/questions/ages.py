"""Doubts about how old the cables are."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Floats, Mask
from ...inputs.book import Book
from ...inputs.grid import cell_text
from ...inputs.names import IGNORE
from ...inputs.problems import Caution
from ...inputs.schema import TableSpec
from ...words import Term
from ..core.project import PROJECT, project_value
from ..insulation_life.sheets import SPEC as INSULATION_LIFE
from ..register.ages import years_between
from ..register.cables import commissioning_dates
from ..register.inherit_columns import take_age_from_used_life
from ..register.schema import REGISTER
from ..residual_life.sheets import SPEC as RESIDUAL_LIFE
from .trial import Doubt, Trial, alias
from .unread import column_caution, day_number, numbers_the_rows, read_cells, unexplained_columns

_STATE_AGE = Term("answer.value", {"key": "commissioned"})


def _set_dates(spec: TableSpec, rows: Mask, days: Floats, book: Book) -> None:
    book[spec].fill(rows, "commissioned", days[rows].astype(int).astype("datetime64[D]"), lambda _: ("", None))


def _lacks_own_age(trial: Trial, spec: TableSpec) -> Mask:
    """Return a mask of the rows of a table, as it was read, whose age is assumed or is not given at all."""
    raw, final = trial.raw[spec], trial.filled(spec.name)
    keys = ("commissioned", *spec.alternatives_to("commissioned"))
    lacking = np.any([final.open_to(keys[0]), *(final.assumed(key) for key in keys)], axis=0)
    if spec is REGISTER:
        return np.asarray(lacking)
    names = set(final.folded("id")[lacking].tolist())
    return np.asarray(raw.open_to(keys[0]) & np.fromiter(map(names.__contains__, raw.folded("id")), bool, raw.size))


def unread_dates(trial: Trial) -> Iterator[Doubt]:
    """An unread column of years or dates may be the date of commissioning, where that is assumed or missing."""
    for spec in (REGISTER, RESIDUAL_LIFE, INSULATION_LIFE):
        raw = trial.raw[spec]
        if not raw.unread or not (lacking := _lacks_own_age(trial, spec)).any():
            continue
        for column in unexplained_columns(trial, raw):
            if (found := read_cells(column.cells, day_number)) is not None:
                days = np.full(raw.size, np.nan)
                days[column.rows] = found
                stake = trial.if_edited(spec.name, partial(_set_dates, spec, lacking & np.isfinite(days), days))
                yield Doubt(
                    column_caution("maybe-dates", column), alias(column.header, "commissioned", IGNORE), stake, "age"
                )


def _age_in(cell: object) -> float:
    found = re.fullmatch(r"\d\d?(?:\.\d+)?", cell_text(cell).replace(",", "."))
    return float(found[0]) if found else np.nan


def unread_ages(trial: Trial) -> Iterator[Doubt]:
    """An unread column of numbers under 100 may be the cables' ages, where those are assumed."""
    raw, today = trial.raw[REGISTER], np.datetime64(trial.run.context.as_of, "D").astype(int)
    if not raw.unread or not (lacking := _lacks_own_age(trial, REGISTER)).any():
        return
    assumed = commissioning_dates(trial.register.table, trial.run.context.as_of).astype(int)
    for column in unexplained_columns(trial, raw):
        ages = read_cells(column.cells, _age_in, least_share=0.9)
        if ages is not None and not numbers_the_rows(column, ages):
            days = np.full(raw.size, np.nan)
            days[column.rows] = today - np.ceil(ages * DAYS_PER_YEAR)
            if (older := lacking & (days < assumed)).any():
                stake = trial.if_edited(REGISTER.name, partial(_set_dates, REGISTER, older, days))
                yield Doubt(
                    column_caution("maybe-ages", column), alias(column.header, "age_years", IGNORE), stake, "age"
                )


def used_life_beside_an_assumed_age(trial: Trial) -> Iterator[Doubt]:
    """An assumed age in the register displaces the used life that the `residual-life` sheet states."""
    residual, as_of = trial.raw[RESIDUAL_LIFE], trial.run.context.as_of
    if not residual.given("used_mean_years").any():
        return
    register = trial.raw[REGISTER].copy()
    take_age_from_used_life(register, residual, as_of)
    older = _lacks_own_age(trial, REGISTER) & (
        register["commissioned"] < commissioning_dates(trial.register.table, as_of)
    )
    for caution in register.caution(older, "commissioned", "age-displaced"):
        days = register["commissioned"].astype(int).astype(float)
        yield Doubt(caution, (_STATE_AGE,), trial.if_edited(REGISTER.name, partial(_set_dates, REGISTER, older, days)))


def life_rows_without_an_age(trial: Trial) -> Iterator[Doubt]:
    """A life row that has no age, and matches no row of the register, may be as old as the register's oldest cable."""
    table, register = trial.book[INSULATION_LIFE], trial.register
    dates = commissioning_dates(register.table, trial.run.context.as_of)[register.judged]
    if table.size and not np.isnat(dates).all():
        rows = (trial.run.resolved.links[INSULATION_LIFE.name] < 0) & table.open_to("commissioned")
        days = np.full(table.size, np.nanmin(dates).astype(int), dtype=float)
        for caution in table.caution(rows, "id", "no-age"):
            stake = trial.if_edited(table.spec.name, resolved=partial(_set_dates, INSULATION_LIFE, rows, days))
            yield Doubt(caution, (*alias(table["id"][rows.argmax()], "…"), _STATE_AGE), stake)


def stale_ages(trial: Trial) -> Iterator[Doubt]:
    """Ages that were counted at the audit date on the `project` sheet have grown, if the run's date is later."""
    counted, as_of = project_value(trial.book, "audit_date"), trial.run.context.as_of
    has_ages = (
        trial.register.table.given("service_year").any() or trial.book[RESIDUAL_LIFE].given("used_mean_years").any()
    )
    if has_ages and counted and years_between(counted, as_of) >= 1 and not project_value(trial.book, "ages_as_of"):

        def edit(book: Book) -> None:
            book[PROJECT]["ages_as_of"][0] = counted

        caution = Caution("stale-ages", 1, *trial.book[PROJECT].place(0, "audit_date"), {"then": counted, "now": as_of})
        yield Doubt(caution, (Term("answer.ages-as-of", {"date": counted}),), trial.if_edited(REGISTER.name, edit))
