"""`normcheck template`."""

from collections.abc import Sequence
from pathlib import Path

from .. import api
from ..words import words_in
from .console import echo


def make_template(output: Path, checks: Sequence[str], example: bool, language: str, force: bool) -> None:
    api.template(output, checks, example=example, lang=language, overwrite=force)
    echo([words_in(language)("cli.template-written", path=str(output))])
