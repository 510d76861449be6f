"""The commands for a finished report: call the API, print, and choose the exit code."""

from collections.abc import Sequence
from pathlib import Path

from .. import api
from ..inputs.problems import refusal
from ..reports.json_format import comparison_json
from ..reports.output import Writer, check_targets, write_files
from ..words import words_in
from . import review_messages as messages
from .console import Exit, echo, echo_bytes, progress_bar
from .options import STANDARD_OUTPUT


def sign_report(
    report: Path, output: Path, role: str, key: Path, passphrase: str, timestamp_url: str | None, language: str
) -> None:
    api.sign(report, output, role=role, key=key, passphrase=passphrase, timestamp_url=timestamp_url)
    echo([words_in(language)("cli.written", path=str(output))])


def make_key(output: Path, name: str, organisation: str, passphrase: str, years: int, language: str) -> None:
    from ..reports.signing.keys import self_signed

    public = output.with_suffix(".pem")
    for path in (path for path in (output, public) if path.exists()):
        raise refusal("key-exists", path=str(path))
    if not passphrase:
        raise refusal("no-passphrase")
    check_targets([output, public], [])
    key, certificate = self_signed(name, organisation, passphrase, years)
    write_files(
        {output: lambda stream: stream.write(key), public: lambda stream: stream.write(certificate)}, mode=0o600
    )
    words = words_in(language)
    echo([words("cli.key-written", key=str(output), certificate=str(public)), words("cli.key-worth")])


def verify_report(report: Path, trust: Sequence[Path], language: str | None) -> Exit:
    with progress_bar(lambda stage: words_in(language or "en")(f"stage.{stage}")) as progress:
        found = api.verify(report, trust, progress=progress)
    echo(messages.verification_lines(words_in(language or found.language), found))
    return Exit.FAILED if found.altered else Exit.OK if found.trusted else Exit.UNDECIDED


def compare_audits(old: Path, new: Path, pdf: Path | None, json: Path | None, language: str | None) -> Exit:
    to_screen = json == STANDARD_OUTPUT
    check_targets(filter(None, [pdf, None if to_screen else json]), [old, new])
    with progress_bar(lambda stage: words_in(language or "en")(f"stage.{stage}")) as progress:
        comparison = api.compare(old, new)
        words = words_in(language or comparison.new.language)
        progress("writing", 0.0)
        writers: dict[Path, Writer] = {}
        if pdf:
            from ..reports.changes_report import write_comparison

            writers[pdf] = lambda stream: write_comparison(comparison, words, stream)
        if json and not to_screen:
            writers[json] = lambda stream: stream.write(comparison_json(comparison))
        write_files(writers)
    if to_screen:
        echo_bytes([comparison_json(comparison)])
    echo(
        [*messages.comparison_lines(words, comparison), *(words("cli.written", path=str(path)) for path in writers)],
        err=to_screen,
    )
    return Exit.FAILED if comparison.worse else Exit.OK
