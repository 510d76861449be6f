"""Declares the signing and review commands: `sign`, `keygen`, `verify` and `compare`."""

import os
from pathlib import Path

import click

from .console import ExitCode
from .options import PATH, language_option, remember_language

PASSPHRASE_VARIABLE = "NORMCHECK_PASSPHRASE"


def _passphrase(confirm: bool = False) -> str:
    """Return the passphrase from the environment, or else prompt for it."""
    if PASSPHRASE_VARIABLE in os.environ:
        return os.environ[PASSPHRASE_VARIABLE]
    try:
        return str(
            click.prompt(
                "Passphrase", default="", show_default=False, hide_input=True, confirmation_prompt=confirm, err=True
            )
        )
    except click.Abort:
        raise click.UsageError(
            f"No passphrase was given. Type it at the prompt, or set {PASSPHRASE_VARIABLE}."
        ) from None


@click.command()
@click.argument("report", type=PATH)
@click.option("--role", type=click.Choice(("prepared", "checked", "approved")), required=True)
@click.option("--key", type=PATH, required=True, help="A PKCS#12 key (.p12 or .pfx).")
@click.option("-o", "--output", type=PATH, help="The signed copy.  [default: REPORT.ROLE.pdf]")
@click.option("--timestamp-url", metavar="URL", help="An RFC 3161 timestamp server. Without one, no network is used.")
@language_option
def sign(report: Path, role: str, key: Path, output: Path | None, timestamp_url: str | None, lang: str | None) -> None:
    """Add a visible digital signature to a copy of a report.

    The passphrase comes from a prompt or from NORMCHECK_PASSPHRASE. Ukrainian DSTU 4145 keys are not supported: sign
    the finished file with your own tool.
    """
    from .actions import sign_report

    output = output or report.with_name(f"{report.stem}.{role}.pdf")
    sign_report(report, output, role, key, _passphrase(), timestamp_url, remember_language(lang) or "en")


@click.command()
@click.option(
    "-o",
    "--output",
    type=PATH,
    required=True,
    help="The key to write (.p12). Its certificate goes beside it, as .pem.",
)
@click.option("--name", required=True, help="The signer's name, as it will appear on reports.")
@click.option("--organisation", default="", help="The signer's organisation.")
@click.option("--years", type=click.IntRange(1, 30), default=5, show_default=True, help="How long the key is valid.")
@language_option
def keygen(output: Path, name: str, organisation: str, years: int, lang: str | None) -> None:
    """Make a self-signed key, for someone who has none.

    It shows that a report has not changed since that key signed it. It does not show whose key it is, and it is not
    a qualified signature.
    """
    from .actions import make_key

    make_key(output, name, organisation, _passphrase(confirm=True), years, remember_language(lang) or "en")


@click.command()
@click.argument("report", type=PATH)
@click.option("--trust", type=PATH, multiple=True, metavar="CERT.pem", help="A certificate to trust; may be repeated.")
@click.option(
    "--trust-time", type=PATH, multiple=True, metavar="CERT.pem", help="A certificate to trust for timestamps alone."
)
@click.option("-o", "--output", type=PATH, help="Write a fresh report from the attached workbook, to read beside it.")
@language_option
def verify(
    report: Path, trust: tuple[Path, ...], trust_time: tuple[Path, ...], output: Path | None, lang: str | None
) -> ExitCode:
    """Say who signed a report, and recompute its results.

    The report may be in a signed container (.p7s, .asice, .asics).

    Exit code: 0 intact, trusted and recomputed, 1 altered or computed differently by this release, 2 bad input,
    3 unsigned, a signature is not trusted or not checked, or a comment draws among the text.
    """
    from .actions import verify_report

    return verify_report(report, trust, trust_time, output, remember_language(lang))


@click.command()
@click.argument("old", type=PATH)
@click.argument("new", type=PATH)
@click.option("-o", "--output", type=PATH, help="Write the comparison as a PDF.")
@click.option("--json", "json_", type=PATH, metavar="FILE|-", help="Write it as JSON; - is standard output.")
@click.option("--strict", is_flag=True, help="Count it as worse if a row passes only by a looser limit or target.")
@language_option
def compare(old: Path, new: Path, output: Path | None, json_: Path | None, strict: bool, lang: str | None) -> ExitCode:
    """Say what changed between two reports or JSON results.

    Exit code: 0 nothing got worse, 1 the workbook's or a row's verdict got worse, or a row that does not pass was
    added, removed or left out, 2 bad input.
    """
    from .actions import compare_audits

    return compare_audits(old, new, output, json_, remember_language(lang), strict)


COMMANDS = (sign, keygen, verify, compare)
