import pytest

from rtbci.experiments.study.store import Study


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "study")
