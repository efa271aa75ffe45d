"""The audience's page in Chromium, with its fake microphone, on a screen 320 pixels wide."""
import base64
import datetime
import subprocess

import pytest

from support.browser import open_browser
from support.jack import wait_until
from support.phones import serve, write_site
from support.project import BUILD, ROOT

pytestmark = pytest.mark.long

HOSTILE = '<img src=x onerror=alert(1)> "{{words}}" &amp;'
# Keeps what the page asks of the browser, where a test can see it.
SPY = """
    window.seen = { tracks: [], parts: [], contexts: [], locks: 0 };
    const ask = navigator.mediaDevices?.getUserMedia.bind(navigator.mediaDevices);
    if (ask) navigator.mediaDevices.getUserMedia = async (wanted) => {
      if (window.refusal) throw new DOMException("", window.refusal);
      const stream = await ask(window.wanted ?? wanted);
      seen.tracks.push(...stream.getTracks());
      return stream;
    };
    if (window.AudioWorkletNode) window.AudioWorkletNode = class extends AudioWorkletNode {
      constructor(context, name, options) {
        super(context, name, options);
        seen.contexts.push(context);
        seen.parts.push(options.processorOptions);
      }
    };
    if (navigator.wakeLock) navigator.wakeLock.request = async () => {
      seen.locks++;
      return { release: () => seen.locks-- };
    };
"""


class Phone:
    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script
        self.size(320, 568)
        self.before_load(SPY)

    def size(self, width, height):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", dict(
            width=width, height=height, deviceScaleFactor=1, mobile=True))

    def before_load(self, source):
        return self.driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument",
                                           {"source": source})

    def text(self, name):
        return self.run("return document.querySelector(arguments[0]).textContent", name)

    def wait_for(self, expression):
        wait_until(lambda: self.run(f"return {expression}"),
                   lambda: f"{expression}; it says {self.text('#notice')!r}")

    def wait_for_text(self, name, words):
        wait_until(lambda: words in self.text(name), lambda: f"{words!r} in {self.text(name)!r}")

    def tap(self):
        self.driver.find_element("id", "start").click()

    def play(self):
        self.tap()
        self.wait_for("document.querySelector('canvas').getContext('2d')"
                      ".getImageData(5, 5, 1, 1).data[3] > 0")

    def keep_screenshot(self, name):
        (BUILD / "screenshots").mkdir(exist_ok=True)
        self.driver.save_screenshot(BUILD / f"screenshots/phones-{name}.png")

    def fits(self):
        return self.run("""const box = document.getElementById("start").getBoundingClientRect();
            return box.bottom <= innerHeight && box.height >= 44 && innerWidth === 320 &&
              document.getElementById("text").scrollWidth <= 320""")


@pytest.fixture(scope="module")
def browser():
    with open_browser("--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream",
                      "--disable-audio-output",
                      "--host-resolver-rules=MAP plain.test 127.0.0.1, MAP * ~NOTFOUND, "
                      "EXCLUDE 127.0.0.1") as driver:
        yield Phone(driver)


@pytest.fixture
def phone(browser):
    yield browser
    browser.driver.get("about:blank")


@pytest.fixture
def server(tmp_path):
    write_site(tmp_path, (ROOT / "deploy/examples/phones.ini").read_text().replace(
        ", lar ", " ").split("[phones lar]")[0] + "input_gain = 0")
    with serve(tmp_path) as serving:
        yield serving


def test_one_tap_plays_and_another_gives_the_microphone_back(phone, server):
    phone.driver.get(server.url)
    assert phone.run("return document.querySelectorAll('button, a, input, select').length") == 1
    assert "No headphones" in phone.text("#warning") and phone.fits()
    assert phone.run("return seen.tracks.length") == 0
    phone.keep_screenshot("before")
    phone.play()
    phone.wait_for_text("#notice", "Playing")
    phone.wait_for("seen.contexts[0].currentTime > 1.2")
    phone.keep_screenshot("playing")
    assert phone.text("#start") == "Stop" and phone.fits() and phone.run("return seen.locks") == 1
    settings = phone.run("return seen.tracks[0].getSettings()")
    assert not any(settings[name] for name in
                   ["echoCancellation", "noiseSuppression", "autoGainControl"])
    phone.tap()
    phone.wait_for("seen.tracks[0].readyState === 'ended' && seen.contexts[0].state === 'closed'")
    assert phone.text("#start") == "Start" and phone.run("return seen.locks") == 0


def test_nothing_leaves_the_phone(phone, server, tmp_path):
    phone.driver.get(server.url)
    phone.wait_for("navigator.serviceWorker.controller")
    loaded = len(server.requests)
    phone.play()
    phone.tap()
    phone.wait_for("seen.contexts[0].state === 'closed'")
    assert {path for _, path in server.requests[loaded:]} <= {"/piece/service-worker.js"}
    assert all(method == "GET" and (tmp_path / "host" / path[1:]).exists()
               for method, path in server.requests)
    asked = phone.run("return performance.getEntriesByType('resource').map(({name}) => name)")
    assert asked and all(address.startswith(server.url) for address in asked)
    with serve(tmp_path) as other:
        assert phone.run("return fetch(arguments[0], {mode: 'no-cors'}).catch(() => 'refused')",
                         other.url) == "refused"
        assert other.requests == []


@pytest.mark.parametrize("mishap", [
    "seen.contexts[0].suspend()",
    """const hide = (value) => {
         Object.defineProperty(document, "hidden", { value, configurable: true });
         document.dispatchEvent(new Event("visibilitychange"));
       };
       seen.contexts[0].onstatechange = () => hide(false);
       hide(true)""",
    "seen.tracks[0].stop()",
    "navigator.mediaDevices.dispatchEvent(new Event('devicechange'))",
], ids=["a call", "a locked screen", "a lost microphone", "a new device"])
def test_it_starts_anew_with_a_new_seed_after(phone, server, mishap):
    phone.driver.get(server.url)
    phone.play()
    phone.wait_for("seen.contexts[0].currentTime > 1.5")
    phone.run(mishap)
    phone.wait_for("seen.contexts[1]?.currentTime > 0.2 && seen.tracks[1].readyState === 'live'")
    phone.wait_for("seen.tracks[0].readyState === 'ended' && seen.contexts[0].state === 'closed'")
    assert phone.run("return String(seen.parts[0].seed) !== String(seen.parts[1].seed)")


def test_each_obstacle_gets_a_sentence_that_says_what_to_do(phone, server):
    phone.driver.get(server.url)
    for refusal, words in [("NotAllowedError", "Allow it in"), ("NotFoundError", "Connect one"),
                           ("NotReadableError", "End your call")]:
        phone.run("window.refusal = arguments[0]", refusal)
        phone.tap()
        phone.wait_for_text("#notice", words)
        assert phone.text("#start") == "Start" and phone.fits()
    phone.keep_screenshot("refused")
    phone.run("window.refusal = null; window.wanted = {audio: {echoCancellation: true}}")
    phone.tap()
    phone.wait_for_text("#notice", "kept echo cancellation")

    phone.driver.get(server.url.replace("127.0.0.1", "plain.test"))
    assert "https://" in phone.text("#notice")
    old = phone.before_load("WebAssembly.validate = () => false")
    phone.driver.get(server.url)
    phone.driver.execute_cdp_cmd("Page.removeScriptToEvaluateOnNewDocument", old)
    assert "Update it" in phone.text("#notice")


def test_it_takes_up_a_new_version_and_then_plays_offline(phone, tmp_path):
    write_site(tmp_path, "title = First")
    with serve(tmp_path) as server:
        phone.driver.get(server.url)
        phone.wait_for("navigator.serviceWorker.controller")
        write_site(tmp_path, f"title = {HOSTILE}")
        phone.run("document.dispatchEvent(new Event('visibilitychange'))")
        wait_until(lambda: phone.driver.title == HOSTILE, "the new version")
    phone.driver.get("about:blank")
    phone.driver.execute_cdp_cmd("Network.clearBrowserCache", {})
    phone.driver.get(server.url)
    assert phone.text("h1") == HOSTILE and phone.run("return document.images.length") == 0
    phone.play()


def test_a_walker_follows_its_cues_from_a_tap_or_an_agreed_time(phone, server, tmp_path):
    (tmp_path / "walk.csv").write_text(
        "time,node,cue,stamina\n0,,Stand still,2\n1,Åse,<b>Walk</b> to the window,\n"
        "1,birch,Sit,\n600,,Turn round,9\n3600,,,\n")
    write_site(tmp_path, "score = walk.csv")
    phone.driver.get(server.url + "?walker=åse")
    phone.wait_for_text("#clock", "when you tap")
    phone.play()
    phone.wait_for_text("#cue", "<b>Walk</b> to the window")
    phone.keep_screenshot("walker")
    assert [knot[1:] for knot in phone.run("return seen.parts[0].knots")] == [[0, 2], [600, 9]]

    phone.driver.get(server.url + "?walker=oak")
    phone.wait_for_text("#notice", "Åse, birch")

    begun = datetime.datetime.now(datetime.timezone(datetime.timedelta(hours=2)))
    begun -= datetime.timedelta(minutes=20)
    for start in [f"{begun:%Y-%m-%d %H:%M:%S} +02:00", f"{begun.astimezone():%H:%M:%S}"]:
        write_site(tmp_path, f"[score]\nfile = walk.csv\nstart = {start}")
        phone.driver.get(server.url + "?walker=birch")
        phone.wait_for_text("#cue", "Turn round")
    phone.play()
    assert 1200 <= phone.run("return seen.parts[0].elapsed_s") < 1500


def test_the_printed_poster_scans(phone, server, tmp_path):
    url = "https://example.org/low-water/"
    (tmp_path / "walk.csv").write_text("time,node,cue\n0,Åse,Go\n0,old oak,Stay\n")
    write_site(tmp_path, "title = Low water\nscore = walk.csv", "--url", url)
    phone.driver.get(server.url + "poster.html")
    assert phone.text("h1") == "Low water" and "No headphones" in phone.text(".warning")
    pdf = base64.b64decode(phone.driver.execute_cdp_cmd("Page.printToPDF", {})["data"])
    (BUILD / "screenshots").mkdir(exist_ok=True)
    stem = BUILD / "screenshots/phones-poster"
    subprocess.run(["pdftoppm", "-png", "-r", "80", "-", stem], input=pdf, check=True)
    pages = [subprocess.run(["zbarimg", "-q", "--raw", "--nodbus", f"{stem}-{page}.png"],
                            capture_output=True, text=True).stdout.split() for page in (1, 2)]
    assert pages[0] == [url]
    assert sorted(pages[1]) == [f"{url}?walker=%C3%85se", f"{url}?walker=old%20oak"]
