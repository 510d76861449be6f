"""The commands and their options."""

import os
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ..checks import CHECK_NAMES
from ..version import VERSION
from .console import Exit, echo

PASSPHRASE_VARIABLE = "NORMCHECK_PASSPHRASE"

_PATH = click.Path(path_type=Path, readable=False)
_language = click.option("--lang", type=click.Choice(("en", "uk")), help="Language of everything written.")


class _Guarded(click.Group):
    """Every way that a command can end has its own exit code, and none shows a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            code = super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except (Exception, KeyboardInterrupt) as error:
            from .messages import failure

            code, lines = failure(error, ctx.meta.get("language"))
            echo(lines, err=True)
        ctx.exit(int(code or Exit.OK))


def _speak(language: str | None) -> str | None:
    click.get_current_context().meta["language"] = language
    return language


def _passphrase(confirm: bool = False) -> str:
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


@click.group(cls=_Guarded, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="normcheck")
def main() -> None:
    """Compliance checks for cables, protective equipment and pressure tunnels.

    \b
    To begin:
      normcheck template --example -o example.xlsx
      normcheck check example.xlsx
    """


@main.command(epilog=f"CHECK is any of {', '.join(CHECK_NAMES)}; the default is all.")
@click.argument("checks", nargs=-1, type=click.Choice(CHECK_NAMES), metavar="[CHECK]...")
@click.option("-o", "--output", type=_PATH, required=True, help="The workbook to write (.xlsx).")
@click.option("--example", is_flag=True, help="Fill it in with a worked example.")
@click.option("--force", is_flag=True, help="Replace an existing file.")
@_language
def template(checks: tuple[str, ...], output: Path, example: bool, force: bool, lang: str | None) -> None:
    """Write a workbook to fill in."""
    from .actions import make_template

    make_template(output, checks, example, _speak(lang) or "en", force)


@main.command()
@click.argument("books", nargs=-1, required=True, type=_PATH, metavar="BOOK...")
@click.option("-o", "--output", type=_PATH, help="The report.  [default: BOOK.pdf]")
@click.option("--json", "json_", type=_PATH, metavar="FILE|-", help="Write the results as JSON; - is standard output.")
@click.option("--xlsx", type=_PATH, help="Write the results as a workbook.")
@click.option("--no-pdf", is_flag=True, help="Write no report.")
@click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d", "%d.%m.%Y"]),
    metavar="YYYY-MM-DD",
    help="The audit date.  [default: the project sheet's, else today]",
)
@_language
@click.option("--keep-going", is_flag=True, help="Check the good rows, and list the others as not checked.")
@click.option(
    "--seed",
    type=click.IntRange(0, 2**63 - 1),
    default=0,
    metavar="N",
    help="Seed of the random numbers.  [default: 0]",
)
@click.option(
    "--full-appendix", is_flag=True, help="List every row in the report, not only the worst 2,000 of a check."
)
def check(
    books: tuple[Path, ...],
    output: Path | None,
    json_: Path | None,
    xlsx: Path | None,
    no_pdf: bool,
    as_of: datetime | None,
    lang: str | None,
    keep_going: bool,
    seed: int,
    full_appendix: bool,
) -> Exit:
    """Check workbooks and write their reports.

    With several workbooks or a folder, the output options name folders.

    Exit code: 0 all pass, 1 a row fails, 2 bad input, 3 inconclusive or not checked, 4 a fault in normcheck.
    """
    if no_pdf and output:
        raise click.UsageError("-o names a report, and --no-pdf asks for none.")
    from .batch import Options, check_books

    options = Options(as_of.date() if as_of else None, seed, _speak(lang), keep_going, full_appendix)
    return check_books(books, options, not no_pdf, output, json_, xlsx)


@main.command()
@click.argument("report", type=_PATH)
@click.option("--role", type=click.Choice(("prepared", "checked", "approved")), required=True)
@click.option("--key", type=_PATH, required=True, help="A PKCS#12 key (.p12 or .pfx).")
@click.option("-o", "--output", type=_PATH, help="The signed copy.  [default: REPORT.ROLE.pdf]")
@click.option("--timestamp-url", metavar="URL", help="An RFC 3161 timestamp server. Without one, no network is used.")
@_language
def sign(report: Path, role: str, key: Path, output: Path | None, timestamp_url: str | None, lang: str | None) -> None:
    """Add a visible digital signature to a copy of a report.

    The passphrase comes from a prompt or from NORMCHECK_PASSPHRASE. Ukrainian DSTU 4145 keys are not supported: sign
    the finished file with your own tool.
    """
    from .actions import sign_report

    output = output or report.with_name(f"{report.stem}.{role}.pdf")
    sign_report(report, output, role, key, _passphrase(), timestamp_url, _speak(lang) or "en")


@main.command()
@click.option(
    "-o",
    "--output",
    type=_PATH,
    required=True,
    help="The key to write (.p12). Its certificate goes beside it, as .pem.",
)
@click.option("--name", required=True, help="The signer's name, as it will appear on reports.")
@click.option("--organisation", default="", help="The signer's organisation.")
@click.option("--years", type=click.IntRange(1, 30), default=5, show_default=True, help="How long the key is valid.")
@_language
def keygen(output: Path, name: str, organisation: str, years: int, lang: str | None) -> None:
    """Make a self-signed key, for someone who has none.

    It shows that a report has not changed since that key signed it. It does not show whose key it is, and it is not
    a qualified signature.
    """
    from .actions import make_key

    make_key(output, name, organisation, _passphrase(confirm=True), years, _speak(lang) or "en")


@main.command()
@click.argument("report", type=_PATH)
@click.option("--trust", type=_PATH, multiple=True, metavar="CERT.pem", help="A certificate to trust; may be repeated.")
@_language
def verify(report: Path, trust: tuple[Path, ...], lang: str | None) -> Exit:
    """Say who signed a report, and recompute its results.

    Exit code: 0 intact, trusted and recomputed, 1 altered, 2 bad input, 3 unsigned or not trusted.
    """
    from .actions import verify_report

    return verify_report(report, trust, _speak(lang))


@main.command()
@click.argument("old", type=_PATH)
@click.argument("new", type=_PATH)
@click.option("-o", "--output", type=_PATH, help="Write the comparison as a PDF.")
@click.option("--json", "json_", type=_PATH, metavar="FILE|-", help="Write it as JSON; - is standard output.")
@_language
def compare(old: Path, new: Path, output: Path | None, json_: Path | None, lang: str | None) -> Exit:
    """Say what changed between two reports or JSON results.

    Exit code: 0 nothing got worse, 1 a verdict got worse or a row that does not pass was added or removed, 2 bad input.
    """
    from .actions import compare_audits

    return compare_audits(old, new, output, json_, _speak(lang))
