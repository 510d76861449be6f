"""The pipe check's chapter of the report."""

from ...checks.core.results import CheckResults
from ..pdf.document import Composer
from .common import Section, outcome


def _method(page: Composer) -> None:
    page.formula("p", r"\leq p_r")


def _calculation(page: Composer, check: CheckResults, row: int) -> None:
    page.formula("p", *outcome(check[row]))


SECTION = Section(_method, _calculation)
