"""The public functions. Each raises InputError for what the user must mend."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from .checks.catalogue import CHECKS
from .checks.comparison.changes import Comparison, compare_documents
from .checks.core.base import Progress, unheard
from .checks.core.results import Results, Source
from .checks.run import DEFAULT_SEED, Options, in_language, run
from .inputs.files import read_bytes
from .inputs.problems import InputError, refusal
from .reports.comparison.json_format import comparison_pieces
from .reports.json_format import results_json
from .reports.output import Writer, check_targets, write_files
from .reports.saved_results import stream_results
from .words import words_in

if TYPE_CHECKING:
    from .reports.verification.verifying import Verification
    from .templates.settings.model import Survey

PathLike: TypeAlias = str | os.PathLike[str]


def _paths(given: Iterable[PathLike]) -> list[Path]:
    """One path alone is not taken for a list of its letters."""
    return [Path(given)] if isinstance(given, str | os.PathLike) else [Path(path) for path in given]


def _source(path: Path) -> Source:
    return Source.of(os.fsencode(path.name).decode(errors="replace"), read_bytes(path), path.absolute())


def _sources(path: PathLike, with_files: Iterable[PathLike], language: str | None) -> list[Source]:
    try:
        return [_source(file) for file in (Path(path), *_paths(with_files))]
    except InputError as error:
        raise in_language(error, language) from error.__cause__


def check(
    path: PathLike,
    *,
    as_of: date | str | None = None,
    seed: int = DEFAULT_SEED,
    lang: str | None = None,
    keep_going: bool = False,
    progress: Progress | None = None,
    workers: int | None = None,
    with_files: Iterable[PathLike] = (),
) -> Results:
    """Run every check in a workbook, and write nothing.

    The sheets of `with_files` are read as if they were in the workbook.
    The audit date is `as_of`, else the `project` sheet's, else today. With `keep_going`, rows that have problems come
    back as not checked. `progress(stage, share)` is called as work advances; `workers` caps the threads.
    """
    if isinstance(as_of, str):
        as_of = date.fromisoformat(as_of)
    if not 0 <= seed < 1 << 63:
        raise ValueError("the seed is a whole number from 0 to 2**63 - 1")
    language = words_in(lang).language if lang else None
    sources = _sources(path, with_files, language)
    day = as_of.date() if isinstance(as_of, datetime) else as_of
    options = Options(as_of=day, seed=seed, language=language, keep_going=keep_going, workers=workers)
    return run(sources, options, progress or unheard)


def save(
    results: Results,
    *,
    pdf: PathLike | None = None,
    json: PathLike | None = None,
    xlsx: PathLike | None = None,
    full_appendix: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write any of the report, the JSON and the results workbook. No old file changes unless all are complete."""
    writers: list[tuple[Path, Writer]] = []
    progress = progress or unheard
    if pdf is not None:
        from .reports.report import write_report

        writers.append((Path(pdf), lambda stream: write_report(results, stream, full_appendix, progress)))
    if json is not None:
        writers.append((Path(json), lambda stream: stream.writelines(results_json(results, full_appendix, progress))))
    if xlsx is not None:
        from .reports.spreadsheet import write_spreadsheet

        writers.append((Path(xlsx), lambda stream: write_spreadsheet(results, stream, progress)))
    try:
        check_targets([path for path, _ in writers], filter(None, (source.path for source in results.sources)))
        write_files(dict(writers))
    except InputError as error:
        raise in_language(error, results.language) from error.__cause__


def template(
    path: PathLike, checks: Sequence[str] = (), *, example: bool = False, lang: str = "en", overwrite: bool = False
) -> None:
    """Write a workbook to fill in. An existing file may hold someone's work, so it stays unless `overwrite` is set."""
    from .templates.examples.design_review import design_review
    from .templates.workbook import write_workbook

    if unknown := set(checks) - CHECKS.keys():
        raise ValueError(f"{sorted(unknown)} are not among {list(CHECKS)}")
    target, words = Path(path), words_in(lang)
    if target.suffix.lower() != ".xlsx":
        raise refusal("template-suffix", path=str(target))
    if target.is_file() and target.stat().st_size and not overwrite:
        raise refusal("output-exists", path=str(target))
    check_targets([target], [])
    write_files(
        {target: lambda stream: write_workbook(stream, words, checks, design_review(words) if example else None)}
    )


def starter_settings(
    register: PathLike,
    output: PathLike,
    *,
    with_files: Iterable[PathLike] = (),
    lang: str | None = None,
    overwrite: bool = False,
) -> Survey:
    """Write the settings that a register still needs. All that earlier settings among `with_files` hold is kept."""
    from .reports.starter import write_starter

    language = words_in(lang).language if lang else None
    return write_starter(Path(output), _sources(register, with_files, language), language, overwrite)


def keygen(output: PathLike, *, name: str, passphrase: str, organisation: str = "", years: int = 5) -> Path:
    """Write a self-signed key, and beside it the certificate, whose path is returned. Neither replaces a file."""
    from .reports.signing.keys import self_signed

    if not 1 <= years <= 30:
        raise ValueError("a key is valid for 1 to 30 years")
    private = Path(output)
    public = private.parent / f"{private.stem}.pem"
    for path in (path for path in (private, public) if path.exists()):
        raise refusal("key-exists", path=str(path))
    if not passphrase:
        raise refusal("no-passphrase")
    check_targets([private, public], [])
    key, certificate = self_signed(name, organisation, passphrase, years)
    write_files(
        {private: lambda stream: stream.write(key), public: lambda stream: stream.write(certificate)}, mode=0o600
    )
    return public


def sign(
    report: PathLike,
    output: PathLike,
    *,
    role: str,
    key: PathLike | Source,
    passphrase: str,
    timestamp_url: str | None = None,
) -> None:
    """Write a copy of a report with a signature for "prepared", "checked" or "approved".

    A key that must not touch the disk can be given as `Source.of(name, data)`.
    """
    from .reports.signing.sign import signed_report

    file = key if isinstance(key, Source) else Path(key)
    check_targets([Path(output)], [path for path in (Path(report), file) if isinstance(path, Path)])
    signed = signed_report(Path(report), role, file, passphrase, timestamp_url)
    write_files({Path(output): lambda stream: stream.write(signed)})


def verify(
    report: PathLike,
    trust: Iterable[PathLike] = (),
    *,
    progress: Progress | None = None,
    trust_time: Iterable[PathLike] = (),
    fresh: PathLike | None = None,
) -> Verification:
    """Examine a report's signatures against trusted certificates, and recompute its results.

    The certificates of `trust_time` are trusted for timestamps alone. If the attached workbook can be computed, which
    the answer's `results` shows, a report made from it now is written to `fresh`.
    """
    from .reports.verification import verifying

    signers, clocks = _paths(trust), _paths(trust_time)
    targets = [] if fresh is None else [Path(fresh)]
    check_targets(targets, [Path(report), *signers, *clocks])
    found = verifying.verify(Path(report), signers, progress, clocks)
    if targets and found.results is not None:
        check_targets(targets, found.paths)
        save(found.results, pdf=fresh, full_appendix=found.full_appendix, progress=progress)
    return found


def compare(old: PathLike, new: PathLike) -> Comparison:
    """What changed between two reports or JSON results, either of which may be in a signed container."""
    documents = stream_results(Path(old)), stream_results(Path(new))
    try:
        return replace(compare_documents(*documents), paths=(Path(old).absolute(), Path(new).absolute()))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise refusal("not-results", path=f"{old}, {new}") from error


def save_comparison(
    comparison: Comparison, *, pdf: PathLike | None = None, json: PathLike | None = None, lang: str | None = None
) -> None:
    """Write a comparison as a PDF, as JSON, or both. The language is `lang`, else the later audit's."""
    words = words_in(lang or comparison.new.language)
    writers: list[tuple[Path, Writer]] = []
    if pdf is not None:
        from .reports.comparison.report import write_comparison

        writers.append((Path(pdf), lambda stream: write_comparison(comparison, words, stream)))
    if json is not None:
        writers.append((Path(json), lambda stream: stream.writelines(comparison_pieces(comparison))))
    try:
        check_targets([path for path, _ in writers], comparison.paths)
        write_files(dict(writers))
    except InputError as error:
        raise in_language(error, words.language) from error.__cause__
