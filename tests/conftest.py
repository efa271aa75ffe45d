"""Chooses which tests run, makes a skipped test a failure in CI, and offers a network lab."""
import os

import pytest

from lab.network import Lab


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as made:
        yield made


def pytest_collection_modifyitems(config, items):
    unwanted = set()
    if not os.environ.get("SHOAL_ALL_TESTS"):
        unwanted.add("slow")
    if os.environ.get("SHOAL_SANITIZED"):
        unwanted |= {"slow", "long"}
    left_out = [item for item in items if unwanted & {mark.name for mark in item.iter_markers()}]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]
    config.left_out = len(left_out)


def pytest_sessionfinish(session, exitstatus):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
    elif exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED and session.config.left_out:
        session.exitstatus = pytest.ExitCode.OK
