"""The manual's recipes for a TLS proxy and for Prometheus, taken from its pages and run on a host
that has no way out."""
import http.client
import json
import re
import shutil
import socket
import ssl
import textwrap
from pathlib import Path
from urllib.parse import quote

import pytest

from support.coordinator import basic
from support.jack import wait_until
from support.project import ROOT, program

pytestmark = pytest.mark.slow

PASSWORD = "a long password"


def recipe(page, first_line):
    """The indented block that starts so."""
    block = re.search(rf"^    {re.escape(first_line)}\n(    .*\n)+",
                      (ROOT / "docs" / page).read_text(), re.MULTILINE)
    return textwrap.dedent(block[0])


@pytest.fixture
def office(lab):
    host = lab.host("office", avahi=False, jack=False)
    (host.folder / "shoal.password").write_text(PASSWORD + "\n")
    coordinator = host.spawn(program("shoal-coordinator"), "--no-discovery", "--db", "log.db",
                             "--password-file", "shoal.password")
    wait_until(coordinator.output, coordinator.log)
    return host


def get(host, port, path, headers=None, tls=None, name="localhost"):
    """The response, or None while nothing serves it."""
    stream = host.socket(kind=socket.SOCK_STREAM)
    stream.settimeout(30)
    try:
        stream.connect(("127.0.0.1", port))
        stream = tls.wrap_socket(stream, server_hostname=name) if tls else stream
        connection = http.client.HTTPConnection(name)
        connection.sock = stream
        connection.request("GET", path, headers=headers or {})
        return connection.getresponse()
    except (ConnectionError, ssl.SSLError):
        return None
    finally:
        stream.close()  # the response keeps it open


def test_caddy_s_service_takes_the_caddyfile_and_passes_the_password_and_the_live_stream(office):
    package = Path(shutil.which("caddy")).parents[2]
    unit = next(path for folder in ("lib", "usr/lib")
                if (path := package / folder / "systemd/system/caddy.service").exists())
    start, reload = (re.search(rf"^{key}=/usr/bin/(.*)", unit.read_text(), re.MULTILINE)[1]
                     .replace("/etc/caddy/", "").split() for key in ("ExecStart", "ExecReload"))
    shutil.copy(package / "etc/caddy/Caddyfile", office.folder)
    caddy = office.spawn("env", "-i", f"HOME={office.folder}", shutil.which("caddy"), *start[1:])
    wait_until(lambda: get(office, 80, "/"), caddy.log)

    # For a name under .localhost it signs a certificate itself, and asks nobody.
    name = "shoal.localhost"
    (office.folder / "Caddyfile").write_text(
        "{\nskip_install_trust\n}\n"
        + recipe("installers/coordinator.md", "shoal.example.org {")
        .replace("shoal.example.org", name))
    office.run("env", "-i", f"HOME={office.folder}", shutil.which("caddy"), *reload[1:])
    root = wait_until(lambda: next(office.folder.glob(".local/**/root.crt"), None), caddy.log)
    tls = ssl.create_default_context(cafile=root)
    assert wait_until(lambda: get(office, 443, "/", tls=tls, name=name), caddy.log).status == 401
    with get(office, 443, "/api/live", {"Authorization": basic(PASSWORD)}, tls, name) as live:
        assert [live.readline(), live.readline()] == [b"retry: 1000\n", b"event: status\n"]


def test_prometheus_scrapes_with_the_password_and_takes_the_rule(office):
    (office.folder / "prometheus.yml").write_text(
        "global:\n  scrape_interval: 1s\n" + recipe("developers/api.md", "scrape_configs:"))
    prometheus = office.spawn(shutil.which("prometheus"), "--config.file=prometheus.yml",
                              "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:9090")

    def query(expression):
        answer = get(office, 9090, "/api/v1/query?query=" + quote(expression))
        return json.load(answer)["data"]["result"] if answer and answer.status == 200 else None

    up, = wait_until(lambda: query("up"), prometheus.log)
    assert up["value"][1] == "1"
    rule = re.search(r"For a rule, `(.*?)`", (ROOT / "docs/developers/api.md").read_text())[1]
    assert query(rule) == []
    office.spawn(program("shoal-node"), "--name", "north", "--no-discovery",
                 "--monitor", "127.0.0.1")
    alert, = wait_until(lambda: query(rule), "the alert of a node without JACK")
    assert (alert["metric"]["node"], alert["metric"]["kind"]) == ("north", "jack-down")
