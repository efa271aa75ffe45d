"""Chooses which tests run, and makes a skipped test a failure in CI."""
import os

import pytest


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
