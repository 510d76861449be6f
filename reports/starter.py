"""Surveys a register's files and writes a starter settings workbook for them."""

from collections.abc import Sequence
from pathlib import Path

from ..checks.core.results import Source
from ..checks.run import translate_error
from ..inputs.problems import InputError, refusal
from ..templates.settings.model import Survey
from ..templates.settings.survey import survey_register
from ..templates.settings.workbook import settings_bytes
from .output import check_targets, write_files


def _check_target(target: Path, sources: Sequence[Source], overwrite: bool) -> None:
    """Refuse a target that is not .xlsx, is one of the inputs, or would replace a file without `overwrite`."""
    if target.suffix.lower() != ".xlsx":
        raise refusal("template-suffix", path=str(target))
    try:
        check_targets([target], filter(None, (source.path for source in sources)))
    except InputError as error:
        if error.problems[0].code != "output-is-input" or (sources[0].path and target.samefile(sources[0].path)):
            raise
        raise refusal("settings-in-place", path=str(target), other=f"{target.stem}-2.xlsx") from None
    if target.is_file() and target.stat().st_size and not overwrite:
        raise refusal("output-exists", path=str(target))


def write_starter(target: Path, sources: Sequence[Source], language: str | None, overwrite: bool) -> Survey:
    """Write starter settings to `target`, and return the survey that they are based on.

    The first of `sources` is the register. The rest are its earlier settings or other input files.
    """
    try:
        _check_target(target, sources, overwrite)
        found = survey_register(sources, language)
        language = found.language
        if not any(sheet.table or sheet.header_row for sheet in found.sheets):
            raise refusal("no-table", path=sources[0].name)
        write_files({target: lambda stream: stream.write(settings_bytes(found))})
    except InputError as error:
        raise translate_error(error, language) from error.__cause__
    return found
