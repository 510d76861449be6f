"""Implements `normcheck template`. Slow imports are deferred, so that `--help` stays quick."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..checks import CHECK_NAMES
from .console import echo
from .options import PATH, language_option, remember_language, with_option

if TYPE_CHECKING:
    from ..templates.settings.model import Survey


def make_template(output: Path, checks: Sequence[str], example: bool, language: str, force: bool) -> None:
    """Write a blank or example workbook for the checks, and print its path."""
    from .. import api
    from ..words import words_in

    api.template(output, checks, example=example, lang=language, overwrite=force)
    echo([words_in(language)("cli.template-written", path=str(output))])


def _next_steps(survey: Survey, files: Sequence[Path], output: Path) -> Iterator[str]:
    """Yield the lines that say what the new settings still need from the user, and which command to run next."""
    from ..templates.cells import tab_name
    from ..words import words_in

    words = words_in(survey.language)
    aliases, assumptions = tab_name(words, "aliases"), tab_name(words, "assumptions")
    yield words("starter.said.written", path=str(output))
    if survey.taken:
        added = sum(entry.new for entry in (*survey.aliases, *survey.lines))
        yield "  " + words("starter.said.kept", names=[files[index].name for index in survey.taken], count=added)
    counts = (
        ("guesses", aliases, sum(not alias.confirmed for alias in survey.aliases)),
        ("open", aliases, sum(alias.kind == "mark" and not alias.means for alias in survey.aliases)),
        ("unsure", aliases, sum(alias.required and not alias.means for alias in survey.aliases)),
        ("guesses", assumptions, sum(not assumption.confirmed for assumption in survey.lines)),
        (
            "values",
            assumptions,
            sum(not assumption.value and assumption.key not in ("", "ignore") for assumption in survey.lines),
        ),
    )
    yield from ("  " + words(f"starter.said.{key}", count=count, sheet=sheet) for key, sheet, count in counts if count)
    for started in (started for started in survey.started if started.to_fill):
        count = len(started.rows) * len(started.to_fill)
        yield "  " + words("starter.said.values", count=count, sheet=tab_name(words, started.table))
    register, *others = (f'"{file}"' for index, file in enumerate([*files, output]) if index not in survey.taken)
    if survey.recognised:
        yield words("starter.said.next", command=" --with ".join([f"normcheck check {register}", *others]))
    elif "fault-journal" in survey.record_tables:
        yield words("starter.said.journal-alone", journal=str(files[0]))
    else:
        yield words("starter.said.no-register", sheet=aliases)


@click.command(epilog=f"CHECK is any of {', '.join(CHECK_NAMES)}; the default is all.")
@click.argument("checks", nargs=-1, type=click.Choice(CHECK_NAMES), metavar="[CHECK]...")
@click.option("-o", "--output", type=PATH, required=True, help="The workbook to write (.xlsx).")
@click.option("--example", is_flag=True, help="Fill it in with a worked example.")
@click.option(
    "--for",
    "register",
    type=PATH,
    metavar="REGISTER",
    help="Write starter settings for this register or these records.",
)
@with_option
@click.option("--force", is_flag=True, help="Replace an existing file.")
@language_option
def template(
    checks: tuple[str, ...],
    output: Path,
    example: bool,
    register: Path | None,
    with_files: tuple[Path, ...],
    force: bool,
    lang: str | None,
) -> None:
    """Write a workbook to fill in, or the settings for a register of your own.

    Given earlier settings by --with, it keeps all that they hold and adds what is new.
    """
    if register is None:
        if with_files:
            raise click.UsageError("--with needs --for REGISTER.")
        make_template(output, checks, example, remember_language(lang) or "en", force)
        return
    if checks or example:
        raise click.UsageError("--for writes settings for the three cable checks, and takes no CHECK or --example.")
    from .. import api

    survey = api.starter_settings(
        register, output, with_files=with_files, lang=remember_language(lang), overwrite=force
    )
    echo(list(_next_steps(survey, [register, *with_files], output)))
