import pytest

from support.jack import Jack


@pytest.fixture
def jack(tmp_path):
    with Jack(tmp_path) as server:
        yield server


@pytest.fixture
def no_jack(tmp_path):
    """A place where a server could run, and none does yet."""
    with Jack(tmp_path, start=False) as place:
        yield place
