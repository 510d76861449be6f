"""Implements `normcheck check` for one workbook, or for many in parallel processes."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import click

from .. import api
from ..checks.core.base import Progress
from ..checks.core.verdicts import Verdict
from ..inputs.files import read_bytes
from ..inputs.problems import InputError, refusal
from ..reports.json_format import refusal_json, results_json
from ..reports.output import check_targets
from ..words import words_in
from . import messages
from .console import ExitCode, echo, echo_ascii_json, progress_bar
from .options import STANDARD_OUTPUT
from .workers import worker_pool

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")
_RESULTS_SUFFIX = ".results.xlsx"
_EXIT_CODES = {
    Verdict.PASS: ExitCode.OK,
    Verdict.FAIL: ExitCode.FAILED,
    Verdict.INCONCLUSIVE: ExitCode.UNDECIDED,
    Verdict.NOT_CHECKED: ExitCode.UNDECIDED,
}
_BEST_TO_WORST = (ExitCode.OK, ExitCode.UNDECIDED, ExitCode.FAILED, ExitCode.BAD_INPUT, ExitCode.FAULT)


@dataclass(frozen=True)
class BatchOptions:
    """The options of `normcheck check` that apply to every workbook."""

    as_of: date | None
    seed: int
    language: str | None
    keep_going: bool
    full_appendix: bool
    with_files: tuple[Path, ...] = ()
    strict: bool = False


@dataclass(frozen=True)
class WorkbookJob:
    """One workbook to check, with the paths of its outputs. An output that is None is not written."""

    book: Path
    options: BatchOptions
    pdf: Path | None
    json: Path | None
    xlsx: Path | None

    @property
    def files(self) -> list[Path]:
        """The output paths, excluding standard output."""
        return [path for path in (self.pdf, self.json, self.xlsx) if path and path != STANDARD_OUTPUT]


JobOutcome = tuple[ExitCode, list[str]]


def _run_job(job: WorkbookJob, progress: Progress | None = None, inputs: Sequence[Path] = ()) -> JobOutcome:
    """Check one workbook and write its outputs. Return the exit code and the lines to print, even after an error.

    `inputs` are the other workbooks of the batch, which no output may overwrite.
    """
    options, to_stdout = job.options, job.json == STANDARD_OUTPUT
    try:
        # If the input is a PDF, its default report path is the input itself. Say that a PDF cannot be checked, rather
        # than ask for another output name.
        if job.pdf == job.book and read_bytes(job.book).startswith(b"%PDF"):
            raise refusal("pdf-file")
        check_targets(job.files, [job.book, *options.with_files, *inputs])
        results = api.check(
            job.book,
            as_of=options.as_of,
            seed=options.seed,
            lang=options.language,
            keep_going=options.keep_going,
            progress=progress,
            with_files=options.with_files,
            strict=options.strict,
        )
        api.save(
            results,
            pdf=job.pdf,
            json=None if to_stdout else job.json,
            xlsx=job.xlsx,
            full_appendix=options.full_appendix,
            progress=progress,
        )
        if to_stdout:
            echo_ascii_json(results_json(results, options.full_appendix))
    except Exception as error:
        if to_stdout and isinstance(error, InputError):
            echo_ascii_json([refusal_json(os.fsencode(job.book.name).decode(errors="replace"), error.problems)])
        return messages.describe_failure(error, options.language, str(job.book))
    written = [words_in(results.language)("cli.written", path=str(path)) for path in job.files]
    return _EXIT_CODES[results.verdict], [*messages.summary_lines(results), *written]


def _find_workbooks(paths: Sequence[Path], with_files: Sequence[Path]) -> list[Path]:
    """Return the distinct workbooks that the paths name, expanding folders.

    Excel's lock files and the `--with` files are skipped, and so are hidden files and results workbooks in a folder.
    """
    books = []
    for path in paths:
        if path.is_dir():
            found = [entry for entry in sorted(path.iterdir()) if entry.suffix.lower() in _SUFFIXES and entry.is_file()]
            books += [
                entry
                for entry in found
                if not entry.name.startswith(("~$", ".")) and not entry.name.endswith(_RESULTS_SUFFIX)
            ]
        elif len(paths) == 1 or not path.name.startswith("~$"):
            books.append(path)
    distinct = {os.path.realpath(book): book for book in books}
    # A settings file may be in the same folder as the registers that it applies to.
    return [book for real_path, book in distinct.items() if real_path not in map(os.path.realpath, with_files)]


def _plan_jobs(
    books: list[Path], options: BatchOptions, with_pdf: bool, outputs: Sequence[Path | None], as_folders: bool
) -> list[WorkbookJob]:
    """Return a job for each workbook, with its output paths. `outputs` are the PDF, JSON and XLSX options."""

    # No two workbooks may share a report. Where stems clash, the output name includes the suffix (site.xlsx and
    # site.csv), and then the folder's name if that is not enough.
    def clashes(names: list[str]) -> list[bool]:
        counts = Counter(name.casefold() for name in names)
        return [counts[name.casefold()] > 1 for name in names]

    stems = [book.stem for book in books]
    if not any(outputs):
        stems = [
            book.name if clash else book.stem
            for book, clash in zip(
                books, clashes([str(book.absolute().with_suffix("")) for book in books]), strict=True
            )
        ]
    else:
        stems = [book.name if clash else book.stem for book, clash in zip(books, clashes(stems), strict=True)]
        stems = [
            f"{book.absolute().parent.name}-{stem}" if clash else stem
            for book, stem, clash in zip(books, stems, clashes(stems), strict=True)
        ]
    jobs = []
    for book, stem in zip(books, stems, strict=True):
        pdf, json, xlsx = (
            path / f"{stem}{suffix}" if path and path != STANDARD_OUTPUT and (as_folders or path.is_dir()) else path
            for path, suffix in zip(outputs, (".pdf", ".json", _RESULTS_SUFFIX), strict=True)
        )
        jobs.append(WorkbookJob(book, options, (pdf or book.parent / f"{stem}.pdf") if with_pdf else None, json, xlsx))
    return jobs


def _run_in_parallel(jobs: list[WorkbookJob], books: list[Path]) -> Iterator[JobOutcome]:
    """Run the jobs in worker processes, and yield their outcomes in order."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Windows allows no more than 61 workers.
    with worker_pool(min(cores, len(jobs), 61)) as submit:
        for job, future in [(job, submit(partial(_run_job, job, None, books))) for job in jobs]:
            try:
                yield future.result()
            except BrokenProcessPool:
                # A worker was killed, most likely for lack of memory. Retry the job alone, so that only the workbook
                # that caused it fails.
                with worker_pool(1) as submit_alone:
                    try:
                        yield submit_alone(partial(_run_job, job, None, books)).result()
                    except BrokenProcessPool:
                        yield messages.describe_failure(MemoryError(), job.options.language, str(job.book))


def check_books(
    paths: Sequence[Path], options: BatchOptions, with_pdf: bool, pdf: Path | None, json: Path | None, xlsx: Path | None
) -> ExitCode:
    """Check the workbooks, print a summary of each, and return the worst of their exit codes."""
    several, words = len(paths) > 1 or paths[0].is_dir(), words_in(options.language or "en")
    if STANDARD_OUTPUT in (pdf, xlsx) or (several and json == STANDARD_OUTPUT):
        raise click.UsageError("Only --json can go to standard output, and only for a single workbook.")
    if not (books := _find_workbooks(paths, options.with_files)):
        raise refusal("no-workbooks", path=", ".join(map(str, paths)))
    jobs = _plan_jobs(books, options, with_pdf, (pdf, json, xlsx), several)
    for path, count in Counter(os.path.normcase(path.absolute()) for job in jobs for path in job.files).items():
        if count > 1:
            raise refusal("output-twice", path=path)
    outcomes: list[JobOutcome] = []
    with progress_bar(lambda stage: words(f"stage.{stage}")) as progress:
        if len(jobs) == 1:
            outcomes.append(_run_job(jobs[0], progress))
        else:
            progress("workbooks", 0.0)
            for outcome in _run_in_parallel(jobs, books):
                outcomes.append(outcome)
                progress("workbooks", len(outcomes) / len(jobs))
    for code, lines in outcomes:
        echo(lines, err=json == STANDARD_OUTPUT or code in (ExitCode.BAD_INPUT, ExitCode.FAULT))
    return max((code for code, _ in outcomes), key=_BEST_TO_WORST.index)
