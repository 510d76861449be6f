"""Declares the `normcheck` command group and its `check` command, and registers the other commands."""

from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ..checks import CHECK_NAMES as CHECK_NAMES
from ..version import VERSION
from .app_command import app
from .console import ExitCode, echo
from .options import PATH, language_option, remember_language, with_option
from .review_commands import COMMANDS
from .templating import template


class _ErrorHandlingGroup(click.Group):
    """A command group that turns an exception into a message and an exit code, instead of a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            code = super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except (Exception, KeyboardInterrupt) as error:
            from .messages import describe_failure

            code, lines = describe_failure(error, ctx.meta.get("language"))
            echo(lines, err=True)
        ctx.exit(int(code or ExitCode.OK))


@click.group(cls=_ErrorHandlingGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="normcheck")
def main() -> None:
    """Compliance checks for cables, protective equipment and pressure tunnels.

    \b
    To begin:
      normcheck template --example -o example.xlsx
      normcheck check example.xlsx
    """


@main.command()
@click.argument("books", nargs=-1, required=True, type=PATH, metavar="BOOK...")
@with_option
@click.option("-o", "--output", type=PATH, help="The report.  [default: BOOK.pdf]")
@click.option("--json", "json_", type=PATH, metavar="FILE|-", help="Write the results as JSON; - is standard output.")
@click.option("--xlsx", type=PATH, help="Write the results as a workbook.")
@click.option("--no-pdf", is_flag=True, help="Write no report.")
@click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d", "%d.%m.%Y"]),
    metavar="YYYY-MM-DD",
    help="The audit date.  [default: the project sheet's, else today]",
)
@language_option
@click.option("--keep-going", is_flag=True, help="Check the good rows, and list the others as not checked.")
@click.option("--strict", is_flag=True, help="Give no pass that depends on an open question.")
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
    with_files: tuple[Path, ...],
    output: Path | None,
    json_: Path | None,
    xlsx: Path | None,
    no_pdf: bool,
    as_of: datetime | None,
    lang: str | None,
    keep_going: bool,
    strict: bool,
    seed: int,
    full_appendix: bool,
) -> ExitCode:
    """Check workbooks and write their reports.

    With several workbooks or a folder, the output options name folders.

    Exit code: 0 all pass, 1 a row fails, 2 bad input, 3 inconclusive or not checked, 4 a fault in normcheck.
    """
    if no_pdf and output:
        raise click.UsageError("-o names a report, and --no-pdf asks for none.")
    from .batch import BatchOptions, check_books

    options = BatchOptions(
        as_of.date() if as_of else None, seed, remember_language(lang), keep_going, full_appendix, with_files, strict
    )
    return check_books(books, options, not no_pdf, output, json_, xlsx)


for command in (template, *COMMANDS, app):
    main.add_command(command)
