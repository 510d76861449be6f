"""Propose the assumptions and the started rows that tie records to the rows that they are to judge."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...checks.core.project import PROJECT
from ...checks.insulation_life.materials import SPEC as AGEING_MODELS
from ...checks.insulation_life.sheets import SPEC as INSULATION_LIFE
from ...checks.records.sheets import AGEING_TESTS, FAULT_JOURNAL, FAULT_RECORDS, LIFE_RECORDS
from ...checks.register.schema import REGISTER
from ...checks.residual_life.sheets import SPEC as RESIDUAL_LIFE
from ...inputs.book import Book
from ...inputs.schema import TableSpec
from ...words import Words
from ..cells import column_name, tab_name
from .model import AssumptionEntry, Option, StartedSheet
from .record_sheets import RecordSheet

_DATE_OF_FAILURE = {FAULT_JOURNAL.name: "date", LIFE_RECORDS.name: "ended"}


@dataclass
class RecordLinks:
    """Collects the assumptions and started sheets that the records in `book` need.

    `present` names the tables that already have a sheet, which get no second one.
    """

    words: Words
    book: Book
    present: Collection[str]
    lines: list[AssumptionEntry] = field(default_factory=list)
    started: list[StartedSheet] = field(default_factory=list)

    def _is_given(self, spec: TableSpec, key: str) -> bool:
        """Return whether an assumption or a cell already gives this input to any row."""
        return key in self.book.assumptions.keys(spec.name) or bool(self.book[spec].given(key).any())

    def _propose(self, spec: TableSpec, key: str, guess: str, advice: str, offers: Sequence[str] = ()) -> None:
        """Add an assumption, unless the input is given. With no `guess`, it is left for the user to fill in."""
        if self._is_given(spec, key) or any((line.table, line.key) == (spec.name, key) for line in self.lines):
            return
        words = self.words
        self.lines.append(
            AssumptionEntry(
                tab_name(words, spec.name),
                column_name(words, spec, key),
                guess,
                table=spec.name,
                key=key,
                label=words.label(spec.name, key, spec.by_key[key].unit),
                description=advice,
                confirmed=not guess,
                options=tuple(Option(offer, offer) for offer in offers),
                required=True,
                new=True,
            )
        )

    def _names(self, spec: TableSpec) -> list[str]:
        """Return the names of a table's sets of records. If it has none, one is proposed."""
        assumed = [str(entry.value) for entry in self.book.assumptions.of(spec.name) if entry.key == "records"]
        if names := list(dict.fromkeys(filter(None, [*self.book[spec]["records"].tolist(), *assumed]))):
            return names
        name = self.words(f"starter.record-name.{spec.name}")
        self._propose(spec, "records", name, self.words("starter.records.one-set"))
        return [name]

    def _start(self, spec: TableSpec, rows: Sequence[dict[str, object]], to_fill: Sequence[str]) -> None:
        if spec.name not in self.present and all(sheet.table != spec.name for sheet in self.started):
            self.started.append(StartedSheet(spec.name, tuple(rows), tuple(to_fill)))

    def _ask_for_state(self, found: RecordSheet) -> None:
        if found.keys.isdisjoint(("state", "ended")):
            offers = [self.words(f"choice.state.{code}") for code in ("failed", "running")]
            self._propose(found.spec, "state", "", self.words("starter.records.no-state"), offers)

    def _offer_period(self, found: RecordSheet) -> None:
        """Propose the day of the first failure as the start of observation, which gives the least observed time."""
        dates = self.book[found.spec][_DATE_OF_FAILURE[found.spec.name]]
        dates = dates[~np.isnat(dates)]
        advice, guess = self.words("starter.records.period"), ""
        if dates.size:
            first, last = dates.min().item(), dates.max().item()
            advice, guess = f"{self.words('starter.records.dates', first=first, last=last)} {advice}", first.isoformat()
        self._propose(PROJECT, "observed_from", guess, advice)

    def _link_journal(self, found: RecordSheet) -> None:
        if self.book[REGISTER].size:
            self._offer_period(found)
            # Rows that have a name may take it from the sheet of yearly faults, so the choice is then the user's.
            name = "" if self.book[FAULT_RECORDS].size else self.words("starter.record-name.fault-journal")
            self._propose(REGISTER, "records", name, self.words("starter.records.covered"))

    def _link_lives(self, found: RecordSheet) -> None:
        words, names = self.words, self._names(LIFE_RECORDS)
        self._ask_for_state(found)
        if self.book[LIFE_RECORDS].given("commissioned").any():
            self._offer_period(found)
        if self._is_given(RESIDUAL_LIFE, "life_mean_years") or self._is_given(REGISTER, "life_mean_years"):
            return
        self._propose(RESIDUAL_LIFE, "records", names[0] * (len(names) == 1), words("starter.records.judged"), names)
        self._propose(RESIDUAL_LIFE, "life_law", words("choice.law.best"), words("starter.records.law"))
        if not self.book[REGISTER].size:
            item = words("starter.record-name.item", number=1)
            self._start(RESIDUAL_LIFE, [{"id": item}], ("used_mean_years", "required_years"))

    def _link_tests(self, found: RecordSheet) -> None:
        words, names = self.words, self._names(AGEING_TESTS)
        self._ask_for_state(found)
        if "temperature_c" not in found.keys:
            self._propose(AGEING_TESTS, "temperature_c", "", words("starter.records.no-temperature"))
        may_have_field = "field_kv_mm" in found.keys or any(map(found.holds_numbers, found.open_fields))
        if AGEING_MODELS.name not in self.present:
            self._start(AGEING_MODELS, [{"material": name, "records": name} for name in names], ())
            models = [words(f"choice.model.{code}") for code in ("arrhenius", "kuchinsky", "zhurkov-field")]
            self._propose(
                AGEING_MODELS, "model", models[0] * (not may_have_field), words("starter.records.model"), models
            )
        if not self.book[REGISTER].size:
            rows: list[dict[str, object]] = [
                {"id": words("starter.record-name.insulation", number=number), "material": name}
                for number, name in enumerate(names, 1)
            ]
            self._start(INSULATION_LIFE, rows, ("temperature_c", *["field_kv_mm"] * may_have_field, "target_years"))

    def link(self, found: RecordSheet) -> None:
        """Add what one sheet of records needs."""
        if not any(found.samples):
            return
        if found.spec is FAULT_JOURNAL:
            self._link_journal(found)
        elif found.spec is LIFE_RECORDS:
            self._link_lives(found)
        else:
            self._link_tests(found)
