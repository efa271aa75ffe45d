import pytest

from support.project import run


@pytest.fixture
def key(tmp_path):
    """The flags that give a program a new ensemble key."""
    run("shoal-node", "--make-key", tmp_path / "ensemble.key")
    return "--key-file", tmp_path / "ensemble.key"
