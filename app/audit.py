"""Holds the web app's current input files and options, and caches everything that is computed from them."""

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
from ..inputs.problems import InputError, Problem, Remark, group_by_cause
from ..inputs.schema import ALIASES, ASSUMPTIONS
from ..templates.settings.model import Survey
from ..templates.settings.survey import survey_register
from .listing import RowListing
from .sheet_excerpts import UploadedSheet, read_uploaded_sheets, sheet_names
from .uploads import read_into_memory, write_to_folder

_AUDIT_NUMBERS = count(1)
_MAX_SETTINGS_BYTES = 500_000


@dataclass(frozen=True)
class AuditOptions:
    """The options of `api.check`. If `as_of` is None, the date on the `project` sheet is used, or else today's."""

    as_of: date | None = None
    seed: int = DEFAULT_SEED
    keep_going: bool = False


@dataclass(frozen=True)
class DocumentRequest:
    """A document that the user asks to download. `kind` is "pdf", "xlsx" or "json"."""

    kind: str
    language: str
    full_appendix: bool = False


def is_settings(file: Source) -> bool:
    """Return whether a file is a settings file: small, with aliases or assumptions, and with no sheet of a check."""
    names = {
        fold(sheet.grid.name)
        for sheet in read_uploaded_sheets([file] * (len(file.data) < _MAX_SETTINGS_BYTES)).values()
    }
    tables = {table for table in TABLES if names & sheet_names(table)}
    return bool(tables & {ALIASES.name, ASSUMPTIONS.name}) and not tables.intersection(CHECK_NAMES)


def with_language(results: Results, language: str) -> Results:
    """Return the results with their problems and warnings in another language, without recomputing them."""
    return replace(
        results,
        language=language,
        problems=tuple(replace(problem, language=language) for problem in results.problems),
        warnings=tuple(replace(warning, language=language) for warning in results.warnings),
    )


@dataclass(eq=False)
class AuditState:
    """One set of input files and options, with the surveys, results and documents made from them.

    The files and options never change. A change creates a new instance, so no result outlives its inputs. `number`
    identifies the instance, so that an outdated form can be detected. `kinds` holds the problems grouped by cause.
    """

    files: tuple[Source, ...] = ()
    options: AuditOptions = field(default_factory=AuditOptions)
    number: int = field(default_factory=lambda: next(_AUDIT_NUMBERS))
    surveys: dict[str, Survey] = field(default_factory=dict)
    results: Results | None = None
    problems: Sequence[Problem] = ()
    kinds: Sequence[Sequence[Problem]] = ()
    sheets: Mapping[str, UploadedSheet] = field(default_factory=dict)
    remarks: Sequence[Remark] = ()
    documents: dict[DocumentRequest, Source] = field(default_factory=dict)
    _listings: dict[str, RowListing] = field(default_factory=dict)

    @property
    def stem(self) -> str:
        """The name of the first file without its suffix, which is used to name downloads."""
        return PurePath(self.files[0].name).stem

    @property
    def is_checked(self) -> bool:
        return self.results is not None or bool(self.problems)

    @cached_property
    def settings(self) -> Source | None:
        """The settings file, if exactly one of the files after the first is one."""
        candidates = [file for file in self.files[1:] if is_settings(file)]
        return candidates[0] if len(candidates) == 1 else None

    def listing(self, name: str) -> RowListing:
        """Return the cached sortable listing of a check's rows."""
        assert self.results is not None
        return self._listings.setdefault(name, RowListing(self.results[name]))

    def with_files(self, files: Sequence[Source]) -> AuditState:
        """Return a new audit of these files. `keep_going` is reset, as the user has not yet seen their problems."""
        return AuditState(tuple(files), replace(self.options, keep_going=False))

    def with_options(self, options: AuditOptions) -> AuditState:
        """Return a new audit of the same files with other options. The surveys still apply, and are kept."""
        return AuditState(self.files, options, surveys=self.surveys)

    def settings_name(self, surveyed: Survey) -> str:
        """Return the file name for new settings: that of the settings they replace, or one made from `stem`."""
        return (
            f"{PurePath(self.files[surveyed.taken[0]].name).stem if surveyed.taken else self.stem + '-settings'}.xlsx"
        )

    def with_settings(self, surveyed: Survey, data: bytes) -> AuditState:
        """Return a new audit in which the settings workbook `data` replaces any earlier settings.

        The user's choices thus become one more input file, just as on the command line.
        """
        kept = [file for number, file in enumerate(self.files) if number not in surveyed.taken]
        return self.with_files([*kept, Source.of(self.settings_name(surveyed), data)])

    def survey(self, language: str, progress: Progress) -> Survey:
        """Return the survey of the files in a language, computing it on first use."""
        if language not in self.surveys:
            progress("reading", 0.0)
            self.surveys[language] = survey_register(self.files, language)
            progress("reading", 0.0)
        return self.surveys[language]

    def check(self, folder: Path, progress: Progress) -> None:
        """Run the checks on copies of the files in `folder`, and store the results and any input problems."""
        first, *others = write_to_folder(folder, self.files)
        options = self.options
        try:
            outcome: Results | InputError = api.check(
                first,
                with_files=others,
                as_of=options.as_of,
                seed=options.seed,
                keep_going=options.keep_going,
                progress=progress,
                strict=True,
            )
        except InputError as error:
            outcome = error
        if outcome.problems:
            progress("reading", 0.0)
            self.kinds, self.sheets = group_by_cause(outcome.problems), read_uploaded_sheets(self.files)
        self.problems, self.remarks = outcome.problems, outcome.remarks
        self.results = outcome if isinstance(outcome, Results) else None

    def stated_language(self) -> str | None:
        """Return the language that the `project` sheet asks for, or None."""
        project = self.results.tables.get(PROJECT.name) if self.results else None
        return self.results.language if self.results and project and project.given("language").any() else None

    def write(self, request: DocumentRequest, folder: Path, progress: Progress) -> Source:
        """Return the requested document, writing it in `folder` unless it is already cached."""
        assert self.results is not None
        if request not in self.documents:
            path = folder / f"{self.stem}{'-results' * (request.kind == 'xlsx')}.{request.kind}"
            results = with_language(self.results, request.language)
            api.save(results, full_appendix=request.full_appendix, progress=progress, **{request.kind: path})
            self.documents[request] = read_into_memory(path)
        return self.documents[request]
