"""`normcheck check` over one workbook or many."""

import multiprocessing
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from datetime import date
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
from .console import Exit, echo, echo_bytes, progress_bar
from .options import STANDARD_OUTPUT

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")
_RESULTS_SUFFIX = ".results.xlsx"
_EXITS = {
    Verdict.PASS: Exit.OK,
    Verdict.FAIL: Exit.FAILED,
    Verdict.INCONCLUSIVE: Exit.UNDECIDED,
    Verdict.NOT_CHECKED: Exit.UNDECIDED,
}
_FROM_BEST = (Exit.OK, Exit.UNDECIDED, Exit.FAILED, Exit.BAD_INPUT, Exit.FAULT)


@dataclass(frozen=True)
class Options:
    as_of: date | None
    seed: int
    language: str | None
    keep_going: bool
    full_appendix: bool
    with_files: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Job:
    book: Path
    options: Options
    pdf: Path | None
    json: Path | None
    xlsx: Path | None

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.pdf, self.json, self.xlsx) if path and path != STANDARD_OUTPUT]


Outcome = tuple[Exit, list[str]]


def _work(job: Job, progress: Progress | None = None, inputs: Sequence[Path] = ()) -> Outcome:
    options, to_screen = job.options, job.json == STANDARD_OUTPUT
    try:
        # A PDF's default report is itself, and "choose another name" would be the wrong cure.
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
        )
        api.save(
            results,
            pdf=job.pdf,
            json=None if to_screen else job.json,
            xlsx=job.xlsx,
            full_appendix=options.full_appendix,
            progress=progress,
        )
        if to_screen:
            echo_bytes(results_json(results, options.full_appendix))
    except Exception as error:
        if to_screen and isinstance(error, InputError):
            echo_bytes([refusal_json(os.fsencode(job.book.name).decode(errors="replace"), error.problems)])
        return messages.failure(error, options.language, str(job.book))
    written = [words_in(results.language)("cli.written", path=str(path)) for path in job.files]
    return _EXITS[results.verdict], [*messages.summary(results), *written]


def _books(paths: Sequence[Path], with_files: Sequence[Path]) -> list[Path]:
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
    # The settings may lie in the folder of registers that they serve.
    return [book for place, book in distinct.items() if place not in map(os.path.realpath, with_files)]


def _jobs(
    books: list[Path], options: Options, with_pdf: bool, outputs: Sequence[Path | None], as_folders: bool
) -> list[Job]:
    # site.xlsx and site.csv keep their suffixes, and namesakes their folders, so that no two share a report.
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
        jobs.append(Job(book, options, (pdf or book.parent / f"{stem}.pdf") if with_pdf else None, json, xlsx))
    return jobs


def _in_parallel(jobs: list[Job], books: list[Path]) -> Iterator[Outcome]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Windows allows no more than 61 workers.
    workers, context = min(cores, len(jobs), 61), multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context)
    try:
        for job, future in [(job, pool.submit(_work, job, None, books)) for job in jobs]:
            try:
                yield future.result()
            except BrokenProcessPool:
                # A worker was killed, most likely for memory. On its own, only the workbook at fault dies again.
                with ProcessPoolExecutor(1, context) as alone:
                    try:
                        yield alone.submit(_work, job, None, books).result()
                    except BrokenProcessPool:
                        yield messages.failure(MemoryError(), job.options.language, str(job.book))
    finally:
        pool.shutdown(cancel_futures=True)


def check_books(
    paths: Sequence[Path], options: Options, with_pdf: bool, pdf: Path | None, json: Path | None, xlsx: Path | None
) -> Exit:
    """The exit code is the worst of the workbooks'."""
    several, words = len(paths) > 1 or paths[0].is_dir(), words_in(options.language or "en")
    if STANDARD_OUTPUT in (pdf, xlsx) or (several and json == STANDARD_OUTPUT):
        raise click.UsageError("Only --json can go to standard output, and only for a single workbook.")
    if not (books := _books(paths, options.with_files)):
        raise refusal("no-workbooks", path=", ".join(map(str, paths)))
    jobs = _jobs(books, options, with_pdf, (pdf, json, xlsx), several)
    for path, count in Counter(os.path.normcase(path.absolute()) for job in jobs for path in job.files).items():
        if count > 1:
            raise refusal("output-twice", path=path)
    outcomes: list[Outcome] = []
    with progress_bar(lambda stage: words(f"stage.{stage}")) as progress:
        if len(jobs) == 1:
            outcomes.append(_work(jobs[0], progress))
        else:
            progress("workbooks", 0.0)
            for outcome in _in_parallel(jobs, books):
                outcomes.append(outcome)
                progress("workbooks", len(outcomes) / len(jobs))
    for code, lines in outcomes:
        echo(lines, err=json == STANDARD_OUTPUT or code in (Exit.BAD_INPUT, Exit.FAULT))
    return max((code for code, _ in outcomes), key=_FROM_BEST.index)
