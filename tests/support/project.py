"""Where things are, and how to run the programs."""
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SHOAL_BUILD", ROOT / "build"))
SHARED = Path(os.environ.get("SHOAL_SHARED", ROOT.parent / "shared"))
SANITIZED = bool(os.environ.get("SHOAL_SANITIZED"))

ROOMS = ["bathroom_small", "living_room", "bathroom", "church", "hall_ballroom"]


def program(name):
    return BUILD / "bin" / name


def run(name, *arguments, status=0, timeout=600, **options):
    """Run one of Shoal's programs and insist on its exit status."""
    command = [str(word) for word in (program(name), *arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)
    assert result.returncode == status, f"{command}: exit {result.returncode}\n{result.stderr}"
    return result


def shared(name):
    """A file of the shared folder; the test is skipped where there is none."""
    if not SHARED.is_dir():
        pytest.skip(f"needs the shared folder at {SHARED}")
    return SHARED / name


def tool(name):
    """One of the shared measuring tools, as a module."""
    if (folder := str(shared("tools"))) not in sys.path:
        sys.path.append(folder)
    return importlib.import_module(name)


def tones(path):
    """The shared measure of tonal variety, for each channel of a recording."""
    measures = tool("tones")
    rate, channels = measures.read(path)
    return [measures.measure(channel, rate) for channel in channels.T]
