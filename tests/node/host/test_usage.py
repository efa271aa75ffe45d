"""shoal-node's flags and config, without JACK."""
import re
import subprocess
from xml.etree import ElementTree

import pytest

from support.project import ROOT, program, run

CLEAN = """[node]
name = Säule
position = 2.5, 4
ceiling = -12.5
[hours]
daily = 10:00-18:00
"""


def check(folder, content, *flags, status=0):
    path = folder / "node.ini"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("shoal-node", "--config", "node.ini", "--check", *flags, status=status, cwd=folder)


@pytest.mark.parametrize("saved", [
    CLEAN.encode("utf-8-sig"),
    CLEAN.replace("\n", "\r\n").encode("utf-16"),
    CLEAN.encode("cp1252"),
    CLEAN.replace("[node]\n", ""),
    CLEAN.replace("[node]", "[Node]").replace("ceiling = -12.5", "CEILING=−12,5 dB"),
], ids=["bom", "utf-16", "windows-1252", "no header", "as typed"])
def test_a_config_as_people_save_it_reads_like_a_clean_one(tmp_path, saved):
    clean = check(tmp_path, CLEAN).stdout
    assert "Säule" in clean and "ceiling -12.5 dB" in clean and "10:00-18:00" in clean
    assert check(tmp_path, saved).stdout == clean


@pytest.mark.parametrize("name, encoding, warned", [
    ("Колонна", "cp1251", True), ("展厅北", "gbk", True), ("기둥", "cp949", True),
    ("Колонна", "utf-8", False), ("Колонна", "utf-16", False),
    ("«Ação» jäääär", "cp1252", False),
])
def test_another_code_page_is_not_misread_in_silence(tmp_path, name, encoding, warned):
    said = check(tmp_path, f"[node]\nname = {name}\n".encode(encoding)).stderr
    assert bool(re.search(r"node.ini:2: .*save the file as UTF-8", said)) == warned


def test_utf8_with_a_stray_byte_is_not_misread_in_silence(tmp_path):
    assert "node.ini:2: " in check(tmp_path, CLEAN.encode() + b"; caf\xe9\n").stderr


@pytest.mark.parametrize("content, complaint", [
    ("\nceilling = -6", r"node.ini:2: unknown key 'ceilling'.*'ceiling'"),
    ("ceiling = 3 dB", r"node.ini:1: .*-60 to 0 dB"),
    ("agent = squidbak", r"node.ini:1: .*squidback"),
    ("[ours]\ndaily = 10-18", r"node.ini:1: .*\[hours\]"),
    ("monitor = laptop", r"node.ini:1: .*belongs in \[network\]"),
    ("name = a:b", r"node.ini:1: name: .*colon"),
    ("name = " + "n" * 64, r"node.ini:1: name: .*63 bytes"),
    ("[network]\nmonitor = laptop:99999", r"node.ini:2: .*65535"),
    ("[network]\nkey_file = lost.key", r"node.ini:2: .*lost.key"),
    ("[jack]\ncapture = microphone", r"node.ini:2: .*system:capture_1"),
    ("[jack]\nplayback = a:1, a:1", r"node.ini:2: a:1 is named twice"),
    ("[score]\nfile = lost.csv", r"lost.csv"),
])
def test_a_bad_config_is_refused_with_its_line_and_what_is_accepted(tmp_path, content, complaint):
    assert re.search(complaint, check(tmp_path, content, status=2).stderr)


@pytest.mark.parametrize("flags, complaint", [
    (["--agnet", "lar"], "the nearest is --agent"),
    (["--name"], "--name needs NAME"),
    (["--name="], "--name needs NAME"),
    (["--chec"], "the nearest is --check"),
    (["-x"], "unknown flag -x"),
    (["node.ini"], "follows --config"),
    (["--set", "ceiling"], "NAME=VALUE"),
    (["--set", "ceiling=1"], "--set: "),
    (["--check", "--describe"], "one thing"),
    (["--no-discovery=no"], "takes no value"),
    (["--config", "lost.ini"], "lost.ini"),
    (["--agent", "squidback", "--patch", "a.xml"], "not both"),
])
def test_bad_flags_are_refused_before_anything_plays(flags, complaint):
    assert complaint in run("shoal-node", "--no-discovery", *flags, status=2, timeout=60).stderr


def test_flags_override_the_config(tmp_path):
    shown = check(tmp_path, CLEAN, "--name=south", "--set", "ceiling = -20 dB").stdout
    assert "Node: south" in shown and "ceiling -20 dB" in shown


def test_help_has_a_short_spelling():
    assert run("shoal-node", "-h").stdout == run("shoal-node", "--help").stdout


def test_the_example_config_is_valid():
    shown = run("shoal-node", "--config", ROOT / "deploy/examples/shoal.ini", "--check").stdout
    assert re.search(r"monday +closed", shown)


def test_describe_gives_the_keys_or_one_agent():
    keys = run("shoal-node", "--describe").stdout
    assert "quiet_ceiling" in keys and "`squidback`" in keys
    agent = run("shoal-node", "--describe", "--agent", "Squidback").stdout
    assert "band" in agent and "quiet_ceiling" not in agent


def test_the_manuals_cover_every_flag():
    flags = re.findall(r"^  (--[a-z-]+)", run("shoal-node", "--help").stdout, re.M)
    page = (ROOT / "docs/man/shoal-node.1").read_text().replace("\\-", "-")
    assert len(flags) > 20 and [flag for flag in flags if flag not in page] == []


def test_a_key_is_made_once_and_can_be_used(tmp_path):
    key = tmp_path / "ensemble.key"
    run("shoal-node", "--make-key", key)
    made = key.read_bytes()
    run("shoal-node", "--make-key", key, status=2)
    assert key.read_bytes() == made and key.stat().st_mode & 0o077 == 0
    assert "with a key" in run("shoal-node", "--key-file", key, "--check").stdout


def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        assert subprocess.run([program("shoal-node"), "--describe"], stdout=full).returncode == 1


def test_the_node_links_neither_the_database_nor_the_web_server():
    libraries = subprocess.check_output(["ldd", program("shoal-node")], text=True)
    assert "libjack" in libraries and "sqlite" not in libraries and "microhttpd" not in libraries


def test_check_lists_a_patchs_inputs_and_warnings(tmp_path):
    (tmp_path / "piece.xml").write_text(
        '<Audio interactionArea="body">\n<GainNode gain="$pedal"/></Audio>')
    shown = check(tmp_path, "patch = piece.xml\n[midi]\ncc11 = pedal").stdout
    assert re.search(r"piece.xml:1: .*interactionArea", shown)
    assert "cc11 sets pedal from 0 to 1" in shown and shown.count("pedal") > 1


def test_the_schema_is_printed():
    schema = ElementTree.fromstring(run("shoal-node", "--schema").stdout)
    assert any(element.get("name") == "Squidback" for element in schema.iter())
