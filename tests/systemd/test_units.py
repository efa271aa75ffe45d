"""The units and the user, checked by systemd's own tools without running them."""
import configparser
import re
import subprocess

import pytest

from support.project import BUILD, ROOT

FOLDER = ROOT / "systemd"
UNITS = sorted(path.name for path in FOLDER.glob("*.service"))


def analyze(*words):
    """It wants /run/systemd, which a user cannot make where systemd has not booted."""
    script = 'mount -t tmpfs tmpfs /run && exec systemd-analyze "$@"'
    return subprocess.run(["unshare", "-rm", "sh", "-c", script, "sh", *words],
                          capture_output=True, text=True)


def verify(folder, name, text):
    for unit in UNITS:
        content = text if unit == name else (FOLDER / unit).read_text()
        (folder / unit).write_text(content.replace("=shoal-node -", f"={BUILD}/bin/shoal-node -")
                                   .replace("=shoal-coordinator -", "=true -"))
    return analyze("verify", "--man=no", "--recursive-errors=no", folder / name)


@pytest.mark.parametrize("name", UNITS)
def test_systemd_accepts_every_line(tmp_path, name):
    result = verify(tmp_path, name, (FOLDER / name).read_text())
    assert (result.returncode, result.stderr) == (0, "")


def test_a_misspelt_key_would_be_caught(tmp_path):
    text = (FOLDER / "shoal-node.service").read_text().replace("WatchdogSec", "WatchDogSec")
    result = verify(tmp_path, "shoal-node.service", text)
    assert result.returncode != 0 and "WatchDogSec" in result.stderr


@pytest.mark.parametrize("name", UNITS)
def test_exposure_is_low(name):
    report = analyze("security", "--offline=true", FOLDER / name).stdout
    exposure = float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1])
    assert exposure <= (3.0 if name == "shoal-node.service" else 2.0)


@pytest.mark.parametrize("name", [name for name in UNITS if name != "shoal-status.service"])
def test_restarts_never_give_up(name):
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(FOLDER / name)
    assert unit["Unit"]["StartLimitIntervalSec"] == "0"
    assert unit["Service"]["Restart"] in ("always", "on-failure")


def test_the_user_is_made_and_may_open_sound_cards(tmp_path):
    (tmp_path / "etc").mkdir()
    subprocess.run(["unshare", "-r", "systemd-sysusers", f"--root={tmp_path}",
                    FOLDER / "shoal.sysusers"], check=True, capture_output=True)
    assert re.search(r"^audio:.*:shoal$", (tmp_path / "etc/group").read_text(), re.M)
