"""The pipe check's chapter of the report."""

from ...checks.core.results import CheckResults
from ..pdf.document import Composer
from .common import CheckChapter, tex_value_and_limit


def _method(page: Composer) -> None:
    page.formula("p", r"\leq p_r")


def _calculation(page: Composer, check: CheckResults, row: int) -> None:
    page.formula("p", *tex_value_and_limit(check[row]))


SECTION = CheckChapter(_method, _calculation)
