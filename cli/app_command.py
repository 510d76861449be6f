"""Declares the `normcheck app` command, which starts the local web app."""

import click

from .console import echo
from .options import language_option, remember_language


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port to listen on.  [default, and if N is busy: any free one]",
)
@click.option("--no-browser", is_flag=True, help="Print the address, and open no browser.")
@language_option
def app(port: int, no_browser: bool, lang: str | None) -> None:
    """Do all this on a page in your browser.

    The page is served to this computer only. Its address, with the token that opens it, is the first line printed.
    """
    from ..app.server import serve

    serve(port, not no_browser, remember_language(lang), echo)
