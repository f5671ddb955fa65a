import pytest
from hypothesis import settings

from tests.problems import public_file

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def public_data():
    """Give the path of a public data file, or skip the test."""

    def locate(name):
        if not public_file(name).exists():
            pytest.skip(f"{name} is not at hand; set IEIG_DATA to a folder that holds it")
        return public_file(name)

    return locate
