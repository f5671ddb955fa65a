import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def public_data():
    """Give the path of a public data file, which is not part of this project, or skip the test."""
    folder = Path(os.environ.get("IEIG_DATA", Path(__file__).parents[2] / "shared" / "data"))

    def locate(name):
        if not (folder / name).exists():
            pytest.skip(f"{name} is not at hand; set IEIG_DATA to a folder that holds it")
        return folder / name

    return locate
