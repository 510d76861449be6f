"""One set of files, and all that has been made from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import count
from pathlib import Path, PurePath

from .. import api
from ..checks import CHECK_NAMES
from ..checks.catalogue import TABLES
from ..checks.core.base import Progress
from ..checks.core.project import PROJECT
from ..checks.core.results import Results, Source
from ..checks.run import DEFAULT_SEED
from ..inputs.names import fold
from ..inputs.problems import InputError, Problem, Remark, by_kind
from ..inputs.schema import ALIASES, ASSUMPTIONS
from ..templates.settings.model import Survey
from ..templates.settings.survey import survey
from .listing import Listing
from .sheet_excerpts import Sheet, sheet_names, sheets_of
from .uploads import laid_out, taken

_NUMBERS = count(1)
_MOST_SETTINGS_BYTES = 500_000


@dataclass(frozen=True)
class Terms:
    """The options of `check`. A blank date is the `project` sheet's, else today."""

    as_of: date | None = None
    seed: int = DEFAULT_SEED
    keep_going: bool = False


@dataclass(frozen=True)
class Wanted:
    """A document to download: `kind` is "pdf", "xlsx" or "json"."""

    kind: str
    language: str
    full_appendix: bool = False


def is_settings(file: Source) -> bool:
    """Small, with aliases or assumptions, and with no sheet of a check."""
    names = {fold(sheet.grid.name) for sheet in sheets_of([file] * (len(file.data) < _MOST_SETTINGS_BYTES)).values()}
    tables = {table for table in TABLES if names & sheet_names(table)}
    return bool(tables & {ALIASES.name, ASSUMPTIONS.name}) and not tables.intersection(CHECK_NAMES)


def spoken(results: Results, language: str) -> Results:
    """As `check` would have given them in this language."""
    return replace(
        results,
        language=language,
        problems=tuple(replace(problem, language=language) for problem in results.problems),
        warnings=tuple(replace(warning, language=language) for warning in results.warnings),
    )


@dataclass(eq=False)
class Audit:
    """Its files and terms never change. A change makes a new audit, so no result outlives its inputs."""

    files: tuple[Source, ...] = ()
    terms: Terms = field(default_factory=Terms)
    number: int = field(default_factory=lambda: next(_NUMBERS))
    surveys: dict[str, Survey] = field(default_factory=dict)
    results: Results | None = None
    problems: Sequence[Problem] = ()
    kinds: Sequence[Sequence[Problem]] = ()
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    remarks: Sequence[Remark] = ()
    documents: dict[Wanted, Source] = field(default_factory=dict)
    _listings: dict[str, Listing] = field(default_factory=dict)

    @property
    def stem(self) -> str:
        return PurePath(self.files[0].name).stem

    @property
    def is_checked(self) -> bool:
        return self.results is not None or bool(self.problems)

    @cached_property
    def settings(self) -> Source | None:
        """The file that holds all the choices, if there is just one."""
        found = [file for file in self.files[1:] if is_settings(file)]
        return found[0] if len(found) == 1 else None

    def listing(self, name: str) -> Listing:
        assert self.results is not None
        return self._listings.setdefault(name, Listing(self.results[name]))

    def with_files(self, files: Sequence[Source]) -> Audit:
        """Rows are skipped only where the user has seen their problems and said so."""
        return Audit(tuple(files), replace(self.terms, keep_going=False))

    def with_terms(self, terms: Terms) -> Audit:
        return Audit(self.files, terms, surveys=self.surveys)

    def settings_name(self, found: Survey) -> str:
        return f"{PurePath(self.files[found.taken[0]].name).stem if found.taken else self.stem + '-settings'}.xlsx"

    def with_settings(self, found: Survey, data: bytes) -> Audit:
        """The choices made on the page are one more file, just as on the command line."""
        kept = [file for number, file in enumerate(self.files) if number not in found.taken]
        return self.with_files([*kept, Source.of(self.settings_name(found), data)])

    def survey(self, language: str, progress: Progress) -> Survey:
        if language not in self.surveys:
            progress("reading", 0.0)
            self.surveys[language] = survey(self.files, language)
            progress("reading", 0.0)
        return self.surveys[language]

    def check(self, folder: Path, progress: Progress) -> None:
        first, *others = laid_out(folder, self.files)
        terms = self.terms
        try:
            outcome: Results | InputError = api.check(
                first,
                with_files=others,
                as_of=terms.as_of,
                seed=terms.seed,
                keep_going=terms.keep_going,
                progress=progress,
            )
        except InputError as error:
            outcome = error
        if outcome.problems:
            progress("reading", 0.0)
            self.kinds, self.sheets = by_kind(outcome.problems), sheets_of(self.files)
        self.problems, self.remarks = outcome.problems, outcome.remarks
        self.results = outcome if isinstance(outcome, Results) else None

    def stated_language(self) -> str | None:
        """That which the `project` sheet asks for."""
        project = self.results.tables.get(PROJECT.name) if self.results else None
        return self.results.language if self.results and project and project.given("language").any() else None

    def write(self, wanted: Wanted, folder: Path, progress: Progress) -> Source:
        assert self.results is not None
        if wanted not in self.documents:
            path = folder / f"{self.stem}{'-results' * (wanted.kind == 'xlsx')}.{wanted.kind}"
            results = spoken(self.results, wanted.language)
            api.save(results, full_appendix=wanted.full_appendix, progress=progress, **{wanted.kind: path})
            self.documents[wanted] = taken(path)
        return self.documents[wanted]
