"""Turn the doubts that put a pass at stake into questions, and withhold such passes in strict mode."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from types import MappingProxyType

import numpy as np

from ...calc.arrays import Mask
from ...inputs.problems import Caution
from ..cable_fire.sheets import FACTORS
from ..core.question import Question
from ..core.rows import CheckResults
from ..core.verdicts import FAIL, INCONCLUSIVE
from ..register.schema import REGISTER
from . import ages, counts, lines, new_names, settings, unread
from .trial import Doubt, Stake, Trial, any_of

KINDS: tuple[Callable[[Trial], Iterator[Doubt]], ...] = (
    settings.unconfirmed_guesses,
    unread.unread_sheets,
    unread.marks_in_columns,
    unread.journal_faults,
    settings.patterns_against_the_grammar,
    settings.exclusions_against_the_grammar,
    counts.unread_counts,
    counts.counts_in_texts,
    counts.counts_on_some_sections,
    lines.grouped_rows,
    lines.nearly_equal_names,
    ages.unread_dates,
    ages.unread_ages,
    ages.used_life_beside_an_assumed_age,
    ages.life_rows_without_an_age,
    ages.stale_ages,
    settings.undecided_conditions,
    settings.overruled_assumptions,
    settings.outranked_assumptions,
    settings.blank_rated_ambient,
    settings.factors_without_a_basis,
    new_names.new_columns_that_help,
)


def _with_joint_stakes(trial: Trial, doubts: list[Doubt]) -> list[Doubt]:
    """Add to the doubts the fire passes that survive each of them alone, but not all of them together."""
    by_input: dict[str, Stake] = {}
    for doubt in doubts:
        key = doubt.about or doubt.caution.code
        by_input[key] = by_input.get(key, Stake()) | doubt.stake
    if len(by_input) < 2 or REGISTER.name not in trial.results:
        return doubts
    alone, factor = any_of(list(by_input.values())), math.prod(stake.factor for stake in by_input.values())
    safe = ~alone.lost.get(REGISTER.name, np.False_)
    for groups in (None, *alone.groupings):
        lost = trial.if_fires_scale(factor, groups).lost[REGISTER.name] & safe
        if not lost.any():
            continue
        rows = np.zeros(trial.register.table.size, dtype=bool)
        rows[trial.register.judged] = trial.results[REGISTER.name].per_section(lost)
        for place, doubt in enumerate(doubts):
            if (rows & (doubt.stake.factor > 1)).any() or any(groups is own for own in doubt.stake.groupings):
                doubts[place] = replace(doubt, stake=doubt.stake | Stake({REGISTER.name: lost}))
        safe = safe & ~lost
    return doubts


def open_questions(trial: Trial) -> tuple[list[Question], Stake]:
    """Return the questions, and all that depends on them. Doubts that one answer settles make one question."""
    alike: dict[str, list[Doubt]] = {}
    with np.errstate(all="ignore"):
        found = _with_joint_stakes(trial, [doubt for kind in KINDS for doubt in kind(trial)])
    for doubt in (doubt for doubt in found if doubt.stake):
        alike.setdefault(repr((doubt.caution.code, doubt.answers)), []).append(doubt)
    questions = []
    for doubts in alike.values():
        stake, first = any_of([doubt.stake for doubt in doubts]), doubts[0]
        ids = dict.fromkeys(
            each for name, rows in stake.lost.items() for each in trial.results[name].ids[rows].tolist()
        )
        caution = {field.name: getattr(first.caution, field.name) for field in fields(Caution)}
        questions.append(Question(**caution, ids=tuple(ids), unjudged=stake.unjudged, settings=first.answers))
    return questions, any_of([doubt.stake for doubts in alike.values() for doubt in doubts])


def _inconclusive(results: CheckResults, rows: Mask, note: str) -> CheckResults:
    """Return the results with these rows, and their sections, made inconclusive for the reason that a note gives."""
    if not rows.any():
        return results
    return replace(
        results,
        grades=np.where(rows, INCONCLUSIVE, results.grades).astype(np.int8),
        notes=MappingProxyType(dict(sorted({**results.notes, note: rows}.items()))),
        sections=results.sections and _inconclusive(results.sections, results.per_section(rows), note),
    )


def strictly_judged(results: Mapping[str, CheckResults], stake: Stake) -> dict[str, CheckResults]:
    """Return the results without the passes at stake, and without the fails of cables that have no fire factor."""
    judged = dict(results)
    if fire := judged.get(REGISTER.name):
        has_factor = ~np.all([fire.by_section.inputs.open_to(key) for key in FACTORS], axis=0)
        has_none = np.bincount(fire.per_section(np.arange(len(fire))), has_factor, len(fire)) == 0
        judged[REGISTER.name] = _inconclusive(fire, has_none & (fire.grades == FAIL), "no-fire-factors")
    return judged | {name: _inconclusive(judged[name], rows, "open-question") for name, rows in stake.lost.items()}
