"""shoal-node --bench. How fast anything is belongs to tests/bench/run."""
import re

import pytest

from support.listening import AGENTS
from support.project import run


def rows(output):
    found = re.findall(r"^(\S+) +([0-9.]+)% +([0-9.]+)%  \w", output, re.M)
    return {name: (float(mean), float(worst)) for name, mean, worst in found}


@pytest.mark.long
def test_it_gives_every_agents_share_of_the_period():
    shares = rows(run("shoal-node", "--bench").stdout)
    assert list(shares) == AGENTS
    assert all(0 < mean <= worst for mean, worst in shares.values())


def test_it_times_only_the_agent_that_is_named_at_the_cards_settings(tmp_path):
    config = tmp_path / "shoal.ini"
    config.write_text("[node]\nagent = lar\ninputs = 2\n[card]\nrate = 44100\nperiod = 256\n")
    output = run("shoal-node", "--config", config, "--bench").stdout
    assert "256 samples at 44100 Hz, with 2 in and 1 out" in output
    assert list(rows(output)) == ["lar"]
