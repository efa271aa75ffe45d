"""The agents' pages in docs/agents."""
import os
import shutil
import subprocess

from support.listening import AGENTS
from support.project import BUILD, ROOT

PAGES = ROOT / "docs/agents"


def regenerate(folder, *flags):
    return subprocess.run([folder / "regenerate", *flags], capture_output=True, text=True,
                          env={**os.environ, "SHOAL_BUILD": str(BUILD)})


def test_every_agent_has_a_page_with_a_small_spectrogram():
    for agent in AGENTS:
        assert f"]({agent}.png)" in (PAGES / f"{agent}.md").read_text(encoding="utf-8")
        assert (PAGES / f"{agent}.png").stat().st_size < 120_000


def test_the_tables_are_current():
    result = regenerate(PAGES, "--check")
    assert result.returncode == 0, result.stderr


def test_a_stale_table_is_noticed_and_mended(tmp_path):
    folder = shutil.copytree(PAGES, tmp_path / "docs/agents")
    page = folder / "lar.md"
    current = page.read_text(encoding="utf-8")
    page.write_text(current.replace("| `gain_b`", "| `gain_c`"), encoding="utf-8")
    assert "lar.md: out of date" in regenerate(folder, "--check", "lar").stderr
    regenerate(folder, "lar")
    assert page.read_text(encoding="utf-8") == current
