"""Defines the options and the argument types that several commands share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path, readable=False)
STANDARD_OUTPUT = Path("-")
with_option = click.option(
    "--with",
    "with_files",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Read this file's sheets too, such as a register's settings; may be repeated.",
)
language_option = click.option("--lang", type=click.Choice(("en", "uk")), help="Language of everything written.")


def remember_language(language: str | None) -> str | None:
    """Store the language in the click context, so that error messages use it too, and return it."""
    click.get_current_context().meta["language"] = language
    return language
