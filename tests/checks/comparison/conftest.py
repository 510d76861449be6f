from itertools import count

import pytest

import normcheck


@pytest.fixture
def saved(check, tmp_path):
    numbers = count()

    def save(**options):
        normcheck.save(check(**options), json=(path := tmp_path / f"{next(numbers)}.json"))
        return path

    return save
