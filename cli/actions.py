"""Implements `sign`, `keygen`, `verify` and `compare`: calls the API, prints the outcome and picks the exit code.

`review_commands` declares the commands, and imports this module only when one of them runs.
"""

from collections.abc import Sequence
from pathlib import Path

from .. import api
from ..reports.comparison.json_format import comparison_json_chunks
from ..reports.output import check_targets
from ..reports.verification.messages import verification_lines
from ..words import words_in
from . import review_messages as messages
from .console import ExitCode, echo, echo_ascii_json, progress_bar
from .options import STANDARD_OUTPUT


def sign_report(
    report: Path, output: Path, role: str, key: Path, passphrase: str, timestamp_url: str | None, language: str
) -> None:
    with progress_bar(lambda stage: words_in(language)(f"stage.{stage}")) as progress:
        api.sign(
            report, output, role=role, key=key, passphrase=passphrase, timestamp_url=timestamp_url, progress=progress
        )
    echo([words_in(language)("cli.written", path=str(output))])


def make_key(output: Path, name: str, organisation: str, passphrase: str, years: int, language: str) -> None:
    public = api.keygen(output, name=name, passphrase=passphrase, organisation=organisation, years=years)
    words = words_in(language)
    echo([words("cli.key-written", key=str(output), certificate=str(public)), words("cli.key-worth")])


def verify_report(
    report: Path, trust: Sequence[Path], trust_time: Sequence[Path], fresh: Path | None, language: str | None
) -> ExitCode:
    """Verify a report, print the findings and return the exit code. Write a recomputed report to `fresh`, if given."""
    with progress_bar(lambda stage: words_in(language or "en")(f"stage.{stage}")) as progress:
        verification = api.verify(report, trust, progress=progress, trust_time=trust_time, fresh=fresh)
    words = words_in(language or verification.language)
    *lines, outcome = verification_lines(words, verification)
    if fresh:
        lines.append(words("verify.no-fresh" if verification.results is None else "verify.fresh", path=str(fresh)))
    echo([*lines, outcome])
    return {"verified": ExitCode.OK, "unproven": ExitCode.UNDECIDED}.get(verification.outcome, ExitCode.FAILED)


def compare_audits(
    old: Path, new: Path, pdf: Path | None, json: Path | None, language: str | None, strict: bool
) -> ExitCode:
    """Compare two audits, write and print the changes, and return FAILED if anything got worse."""
    to_stdout = json == STANDARD_OUTPUT
    targets = [path for path in (pdf, None if to_stdout else json) if path]
    check_targets(targets, [old, new])
    with progress_bar(lambda stage: words_in(language or "en")(f"stage.{stage}")) as progress:
        comparison = api.compare(old, new, strict=strict)
        words = words_in(language or comparison.new.language)
        progress("writing", 0.0)
        api.save_comparison(comparison, pdf=pdf, json=None if to_stdout else json, lang=language)
    if to_stdout:
        echo_ascii_json(comparison_json_chunks(comparison))
    echo(
        [*messages.comparison_lines(words, comparison), *(words("cli.written", path=str(path)) for path in targets)],
        err=to_stdout,
    )
    return ExitCode.FAILED if comparison.worse else ExitCode.OK
