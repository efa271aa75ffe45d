"""The linker takes a name from the first static library that has it, and warns of no second."""
import collections
import re
import subprocess

import pytest

from support.project import BUILD


@pytest.mark.parametrize("program", ["node", "rehearse", "coordinator", "phones"])
def test_no_two_libraries_of_a_program_define_one_name(program):
    commands = subprocess.check_output(["ninja", "-t", "commands", "-s", f"bin/shoal-{program}"],
                                       cwd=BUILD, text=True)
    libraries = set(re.findall(r"\S*libshoal_\w+\.a", commands))
    listing = subprocess.check_output(["nm", "--defined-only", "--extern-only", *libraries],
                                      cwd=BUILD, text=True)
    counts = collections.Counter(re.findall(r"^\w+ [BDRT] ([a-zA-Z]\w*)$", listing, re.M))
    assert len(counts) > 100
    # shoal-phones lists its own page before the studio's.
    assert {name for name, count in counts.items() if count > 1} <= {"ASSETS"}
