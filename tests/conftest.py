from itertools import count

import pytest
from books import AS_OF, EXAMPLES, write_book
from hypothesis import HealthCheck, settings

import normcheck

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def book(tmp_path):
    """Write a workbook. Each keyword is a sheet: cable_fire=[{...}] for items, or [[...]] for raw rows."""
    numbers = count()
    return lambda edit=None, **sheets: write_book(tmp_path / f"book{next(numbers)}.xlsx", sheets, edit)


@pytest.fixture
def check(book):
    def run(as_of=AS_OF, keep_going=False, lang=None, strict=False, **sheets):
        return normcheck.check(book(**sheets), as_of=as_of, keep_going=keep_going, lang=lang, strict=strict)

    return run


@pytest.fixture
def refused(check):
    """The problems of a workbook that must be refused, as (cell, code). Strict mode sets no bad column aside."""

    def run(strict=True, **sheets):
        with pytest.raises(normcheck.InputError) as caught:
            check(strict=strict, **sheets)
        assert all(problem.text for problem in caught.value.problems)
        return [(problem.cell, problem.code) for problem in caught.value.problems]

    return run


@pytest.fixture(scope="session")
def reports(tmp_path_factory):
    """The path of an example's report, made once."""
    folder = tmp_path_factory.mktemp("reports")

    def report(name):
        if not (path := folder / f"{name}.pdf").exists():
            normcheck.save(normcheck.check(EXAMPLES / f"{name}.xlsx"), pdf=path)
        return path

    return report
