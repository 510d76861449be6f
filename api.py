"""The public functions of normcheck. Each raises InputError for input that the user must correct."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from .checks.catalogue import CHECKS
from .checks.comparison.changes import Comparison, compare_documents
from .checks.core.base import Progress, no_progress
from .checks.core.results import Results, Source
from .checks.run import DEFAULT_SEED, RunOptions, run, translate_error
from .inputs.files import read_bytes
from .inputs.problems import InputError, refusal
from .reports.comparison.json_format import comparison_json_chunks
from .reports.json_format import results_json
from .reports.output import Writer, check_targets, write_files
from .reports.saved_results import stream_results
from .words import words_in

if TYPE_CHECKING:
    from .reports.verification.verifying import Verification
    from .templates.settings.model import Survey

PathLike: TypeAlias = str | os.PathLike[str]


def _paths(given: Iterable[PathLike]) -> list[Path]:
    """Return the paths as a list. A single path is accepted too, so that a string is not iterated by letter."""
    return [Path(given)] if isinstance(given, str | os.PathLike) else [Path(path) for path in given]


def _read_source(path: Path) -> Source:
    return Source.of(os.fsencode(path.name).decode(errors="replace"), read_bytes(path), path.absolute())


def _read_sources(path: PathLike, with_files: Iterable[PathLike], language: str | None) -> list[Source]:
    """Read the workbook and the extra files. Any error is raised in `language`."""
    try:
        return [_read_source(file) for file in (Path(path), *_paths(with_files))]
    except InputError as error:
        raise translate_error(error, language) from error.__cause__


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
    strict: bool = False,
) -> Results:
    """Run every check in a workbook and return the results. No file is written.

    Parameters
    ----------
    path : str or path-like
        The workbook or cable register.
    as_of : datetime.date or str, optional
        The audit date; a string is YYYY-MM-DD. The default is the date on the `project` sheet, or else today.
    seed : int, default 0
        The seed of the random simulations, from 0 to 2**63 - 1.
    lang : {"en", "uk"}, optional
        The language of messages and reports. The default is the language on the `project` sheet, or else English.
    keep_going : bool, default False
        If true, rows that have problems get the verdict "not-checked", and the other rows are computed.
    progress : callable, optional
        Called as ``progress(stage, share)`` with the name of a stage and the fraction of it that is done, from 0 to 1.
    workers : int, optional
        The greatest number of threads to use.
    with_files : iterable of str or path-like, optional
        More files, such as a register's settings. Their sheets are read as if they were in the workbook.
    strict : bool, default False
        If true, no row passes while its pass depends on an open question. The `project` sheet can also ask for this.

    Returns
    -------
    Results
        The verdict and figures of every row, with the warnings, the assumptions and the rows left out.

    Raises
    ------
    InputError
        If the input has problems, all of which are listed in the error's `problems`. With `keep_going`, only if a file
        or the audit date cannot be read, or there is nothing to check.
    ValueError
        If `as_of`, `seed` or `lang` is not valid.
    """
    if isinstance(as_of, str):
        as_of = date.fromisoformat(as_of)
    if not 0 <= seed < 1 << 63:
        raise ValueError("the seed is a whole number from 0 to 2**63 - 1")
    language = words_in(lang).language if lang else None
    sources = _read_sources(path, with_files, language)
    day = as_of.date() if isinstance(as_of, datetime) else as_of
    options = RunOptions(as_of=day, seed=seed, language=language, keep_going=keep_going, workers=workers, strict=strict)
    return run(sources, options, progress or no_progress)


def save(
    results: Results,
    *,
    pdf: PathLike | None = None,
    json: PathLike | None = None,
    xlsx: PathLike | None = None,
    full_appendix: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write results as a PDF report, as JSON, as an Excel workbook, or in several of these forms.

    No existing file is replaced until all the new ones are complete.

    Parameters
    ----------
    results : Results
        The results that `check` returned.
    pdf, json, xlsx : str or path-like, optional
        Where to write each form. A form with no path is not written.
    full_appendix : bool, default False
        If true, the report lists every row. Otherwise it lists a large check only in part.
    progress : callable, optional
        Called as ``progress(stage, share)``, as in `check`.

    Raises
    ------
    InputError
        If a file cannot be written, or would replace an input, another output or a signed report.
    """
    writers: list[tuple[Path, Writer]] = []
    progress = progress or no_progress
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
        raise translate_error(error, results.language) from error.__cause__


def template(
    path: PathLike, checks: Sequence[str] = (), *, example: bool = False, lang: str = "en", overwrite: bool = False
) -> None:
    """Write an Excel workbook for the user to fill in.

    Parameters
    ----------
    path : str or path-like
        Where to write the workbook. The name must end in ``.xlsx``.
    checks : sequence of str, optional
        The checks to include, such as ``["cable-fire"]``. The default is all of them.
    example : bool, default False
        If true, the sheets are filled with a worked example.
    lang : {"en", "uk"}, default "en"
        The language of the workbook.
    overwrite : bool, default False
        If true, an existing file is replaced. By default it is kept, as it may hold someone's work.

    Raises
    ------
    InputError
        If `path` does not end in ``.xlsx`` or cannot be written, or if it is a non-empty file and `overwrite` is false.
    ValueError
        If a check or the language is unknown.
    """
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
    """Write a settings workbook with the aliases and assumptions that a cable register still needs.

    Parameters
    ----------
    register : str or path-like
        The cable register. It is not changed.
    output : str or path-like
        Where to write the settings. The name must end in ``.xlsx``.
    with_files : iterable of str or path-like, optional
        More files to read with the register. If earlier settings are among them, the new ones keep all that they hold.
    lang : {"en", "uk"}, optional
        The language of the settings. The default is the language on a `project` sheet, or else English.
    overwrite : bool, default False
        If true, an existing file at `output` is replaced, unless it is one of the inputs.

    Returns
    -------
    Survey
        What was found in the register, and the settings that were written.

    Raises
    ------
    InputError
        If a file cannot be read, no table is found, or `output` cannot or may not be written.
    ValueError
        If the language is unknown.
    """
    from .reports.starter import write_starter

    language = words_in(lang).language if lang else None
    return write_starter(Path(output), _read_sources(register, with_files, language), language, overwrite)


def keygen(output: PathLike, *, name: str, passphrase: str, organisation: str = "", years: int = 5) -> Path:
    """Create a signing key with a self-signed certificate. No existing file is replaced.

    Parameters
    ----------
    output : str or path-like
        Where to write the key, as a PKCS #12 file. The certificate is written beside it, with the suffix ``.pem``.
    name : str
        The signer's name.
    passphrase : str
        The passphrase that encrypts the key. It must not be empty.
    organisation : str, optional
        The signer's organisation.
    years : int, default 5
        How long the certificate is valid, in years, from 1 to 30.

    Returns
    -------
    pathlib.Path
        The path of the certificate, which others pass to `verify` as `trust`.

    Raises
    ------
    InputError
        If either file already exists or cannot be written, the passphrase is empty, or a name cannot be used.
    ValueError
        If `years` is out of range.
    """
    from .reports.signing.keys import create_self_signed_key

    if not 1 <= years <= 30:
        raise ValueError("a key is valid for 1 to 30 years")
    private = Path(output)
    public = private.parent / f"{private.stem}.pem"
    for path in (path for path in (private, public) if path.exists()):
        raise refusal("key-exists", path=str(path))
    if not passphrase:
        raise refusal("no-passphrase")
    check_targets([private, public], [])
    key, certificate = create_self_signed_key(name, organisation, passphrase, years)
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
    progress: Progress | None = None,
) -> None:
    """Write a copy of a PDF report with one more signature, after making the checks of `verify`.

    Parameters
    ----------
    report : str or path-like
        The report to sign. It is not changed.
    output : str or path-like
        Where to write the signed copy.
    role : {"prepared", "checked", "approved"}
        The signer's role. Each role can sign a report once.
    key : str, path-like or Source
        The PKCS #12 key file. A key that must not be written to disk can be given as ``Source.of(name, data)``.
    passphrase : str
        The passphrase of the key.
    timestamp_url : str, optional
        The address of a timestamp server. The network is used only if this is given.
    progress : callable, optional
        Called as ``progress(stage, share)``, as in `check`.

    Raises
    ------
    InputError
        If the file is not a report, is one that `verify` calls altered, or is already signed in this role; if the
        key or the timestamp server cannot be used; or if `output` cannot or may not be written.
    ValueError
        If the role is unknown.
    """
    from .reports.signing.sign import signed_report

    file = key if isinstance(key, Source) else Path(key)
    check_targets([Path(output)], [path for path in (Path(report), file) if isinstance(path, Path)])
    signed = signed_report(Path(report), role, file, passphrase, timestamp_url, progress or no_progress)
    write_files({Path(output): lambda stream: stream.write(signed)})


def verify(
    report: PathLike,
    trust: Iterable[PathLike] = (),
    *,
    progress: Progress | None = None,
    trust_time: Iterable[PathLike] = (),
    fresh: PathLike | None = None,
) -> Verification:
    """Check a report's signatures, and recompute its results from the workbook attached to it.

    Parameters
    ----------
    report : str or path-like
        The PDF report, or a signed container that holds it.
    trust : iterable of str or path-like, optional
        The files of the trusted certificates.
    progress : callable, optional
        Called as ``progress(stage, share)``, as in `check`.
    trust_time : iterable of str or path-like, optional
        The files of certificates that are trusted for timestamps only.
    fresh : str or path-like, optional
        Where to write a new report from the attached workbook. It is written only if that workbook can be computed, in
        which case the `results` of the returned object is not None.

    Returns
    -------
    Verification
        The findings. Its `outcome` is "verified", "unproven", "differs" or "altered"; only a "verified" report should
        be relied on. An altered report is reported in this way, and raises no error.

    Raises
    ------
    InputError
        If the file is not a report, needs a password or is in a newer format, a certificate cannot be read, or `fresh`
        cannot or may not be written.
    """
    from .reports.verification import verifying

    signers, time_certificates = _paths(trust), _paths(trust_time)
    targets = [] if fresh is None else [Path(fresh)]
    check_targets(targets, [Path(report), *signers, *time_certificates])
    verification = verifying.verify(Path(report), signers, progress, time_certificates)
    if targets and verification.results is not None:
        check_targets(targets, verification.paths)
        save(verification.results, pdf=fresh, full_appendix=verification.full_appendix, progress=progress)
    return verification


def compare(old: PathLike, new: PathLike, *, strict: bool = False) -> Comparison:
    """Compare two audits, pairing their rows by check and id. Signatures are not checked.

    Parameters
    ----------
    old, new : str or path-like
        The earlier and the later audit. Each is a PDF report or JSON results, and may be in a signed container.
    strict : bool, default False
        If true, a row that passes only by a looser limit or target makes the comparison `worse`.

    Returns
    -------
    Comparison
        The change in each row, and whether anything got worse.

    Raises
    ------
    InputError
        If a file cannot be read or holds no results, or if a check had no `id` column to pair its rows by.
    """
    documents = stream_results(Path(old)), stream_results(Path(new))
    try:
        return replace(compare_documents(*documents), paths=(Path(old).absolute(), Path(new).absolute()), strict=strict)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise refusal("not-results", path=f"{old}, {new}") from error


def save_comparison(
    comparison: Comparison, *, pdf: PathLike | None = None, json: PathLike | None = None, lang: str | None = None
) -> None:
    """Write a comparison as a PDF, as JSON, or both.

    Parameters
    ----------
    comparison : Comparison
        The comparison that `compare` returned.
    pdf, json : str or path-like, optional
        Where to write each form. A form with no path is not written.
    lang : {"en", "uk"}, optional
        The language of the PDF and of error messages. The default is the language of the later audit.

    Raises
    ------
    InputError
        If a file cannot be written, or would replace one of the compared files, the other output or a signed report.
    ValueError
        If the language is unknown.
    """
    words = words_in(lang or comparison.new.language)
    writers: list[tuple[Path, Writer]] = []
    if pdf is not None:
        from .reports.comparison.report import write_comparison

        writers.append((Path(pdf), lambda stream: write_comparison(comparison, words, stream)))
    if json is not None:
        writers.append((Path(json), lambda stream: stream.writelines(comparison_json_chunks(comparison))))
    try:
        check_targets([path for path, _ in writers], comparison.paths)
        write_files(dict(writers))
    except InputError as error:
        raise translate_error(error, words.language) from error.__cause__
