"""The dashboard in Debian's Chromium. Screenshots are left in the build's screenshots folder."""
import base64
import math
import signal

import pytest

from support.browser import open_browser
from support.coordinator import Coordinator
from support.jack import wait_until
from support.project import BUILD

HOSTILE = "<img src=x onerror=alert(1)><script>"
PHONE, DESK = (360, 740), (1280, 800)


class Browser:
    def __init__(self):
        self.driver = open_browser()
        self.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", dict(hidden=True))
        self.run = self.driver.execute_script

    def open(self, url, size=DESK):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", dict(
            width=size[0], height=size[1], deviceScaleFactor=1, mobile=size == PHONE))
        self.driver.get(url)

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])]"
                        ".filter(e => e.getClientRects().length)"
                        ".map(e => e.textContent.replaceAll('\\u00a0', ' '))", selector)

    def wait_for(self, selector, text=""):
        return wait_until(lambda: [found for found in self.texts(selector) if text in found],
                          lambda: f"{text!r} in {selector}: {self.texts('body')} {self.errors()}")

    def click(self, selector, text):
        self.wait_for(selector, text)
        elements = self.driver.find_elements("css selector", selector)
        next(element for element in elements if text in element.text).click()

    def pixel(self, selector, x, y):
        """Red, green, blue and opacity at a fraction of a canvas's width and height."""
        return self.run("const [selector, x, y] = arguments, c = document.querySelector(selector);"
                        "return [...c.getContext('2d')"
                        ".getImageData(c.width * x, c.height * y, 1, 1).data]", selector, x, y)

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE"]

    def photograph(self, name):
        width, height = self.run("return [innerWidth, document.documentElement.scrollHeight]")
        picture = self.driver.execute_cdp_cmd("Page.captureScreenshot", dict(
            captureBeyondViewport=True, clip=dict(x=0, y=0, width=width, height=height, scale=1)))
        (BUILD / "screenshots").mkdir(exist_ok=True)
        (BUILD / "screenshots" / f"{name}.png").write_bytes(base64.b64decode(picture["data"]))


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium):
    chromium.errors()
    yield chromium
    chromium.driver.get("about:blank")


def bands(loudest, hz):
    """Squidback's readings, with one band loud and reduced."""
    near = [math.exp(-abs(band - loudest) / 2) for band in range(30)]
    return [("loudest_hz", "Hz", [hz]), ("band", "dB", [-60 + 45 * x for x in near]),
            ("reduction", "dB", [-15 * x for x in near])]


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    config = "[alerts]\nlost_after = 60"
    with Coordinator(tmp_path_factory.mktemp("gallery"), config=config) as coordinator:
        add = coordinator.reporter
        door = add("door", room="hall", position=[1, 1, 2], readings=bands(15, 1047), uptime=3e6)
        stairs = add("stairs", room="hall", position=[9, 5, 2], readings=bands(5, 330),
                     listen_in=True, fields=dict(tone_hz=330))
        walker = add("walker", agent="lar", room="hall", position=[5, 2, 2], score="walk.csv",
                     score_s=754, score_length_s=2700, cue="Turn to the <b>window</b>",
                     readings=[("feedback_gain", "dB", [-3.5])], fields=dict(tone_hz=740))
        cellar = add("cellar", state="resting")
        hostile = add(HOSTILE, room=HOSTILE, agent=HOSTILE, position=[0, 0, 0],
                      readings=[(HOSTILE, "<i>", [1])], fields=dict(undervoltage=1))
        door.links = [(stairs, 21, 32, 0, 12), (hostile, 80, -5, 7.5, 60)]
        stairs.links = [(door, 23, -32, 0, 14)]

        ages = [*range(29 * 86400, 2 * 86400, -4 * 3600), *range(80000, 4000, -1200),
                *range(3000, 2000, -5)]
        past = [door.record(number, door.uptime() - age, tone_hz=200 + age % 1700,
                            output_db=-24 + 6 * math.sin(age / 90))
                for number, age in enumerate(ages, 1)]
        for start in range(0, len(past), 6):
            door.send(*past[start:start + 6])
        door.sequence = len(past)
        for node in (door, stairs, walker, cellar, hostile):
            node.live()
        wait_until(lambda: door.acknowledged() >= set(range(1, len(ages))), "the history")
        yield coordinator


def test_the_overview_puts_trouble_first_and_shows_each_node(browser, gallery):
    browser.open(gallery.url)
    browser.wait_for("h1", "1 node needs attention")
    browser.wait_for(".tile", "feedback gain−3.50 dB")
    assert browser.texts(".tile h3") == [HOSTILE, "cellar", "door", "stairs", "walker"]
    card, = browser.texts(".alert")
    assert "Undervoltage" in card and "Check the power supply" in card
    _, cellar, door, stairs, walker = browser.texts(".tile")
    assert "resting" in cellar and "Listen-in on" in stairs and "Listen-in" not in door
    assert "12:34 of 45:00" in walker and "Turn to the <b>window</b>" in walker
    browser.photograph("overview")
    assert not browser.errors()


@pytest.mark.long
def test_the_picture_has_energy_below_and_reduction_above_on_the_colour_of_the_pitch(
        browser, gallery):
    browser.open(f"{gallery.url}#/projection/{gallery.reporters[0].id}")
    browser.wait_for(".wall canvas")
    wait_until(lambda: browser.pixel("canvas", 15.5 / 30, 0.6)[1] > 150, "a white bar")
    assert max(browser.pixel("canvas", 15.5 / 30, 0.1)[:3]) < 40
    red, green, blue, _ = browser.pixel("canvas", 0.05, 0.5)
    assert red > 1.5 * green and red > 1.5 * blue, "1047 Hz is a C, whose hue is red"
    assert browser.run("return document.querySelector('canvas').clientWidth") == DESK[0]
    assert not browser.texts("nav")


@pytest.mark.long
def test_the_plan_is_to_scale_and_draws_who_hears_whom(browser, gallery):
    browser.open(gallery.url + "#/plan")
    browser.wait_for("tr", "stairs → door opus21 ms0.0%32 ppm12 ms")
    wait_until(lambda: len(browser.texts(".link")) == 3, "three arrows")
    assert browser.texts(".link.lossy") == ["80 ms"]
    browser.wait_for("p.note", "cellar")
    places = dict(browser.run(
        "return [...document.querySelectorAll('.floor .mark')].map(mark => [mark.firstChild"
        ".textContent, mark.lastChild.getAttribute('transform').match(/[-.\\d]+/g).map(Number)])"))
    right, down = (b - a for a, b in zip(places["door"], places["stairs"]))
    assert right > 200 and down == pytest.approx(-right / 2, abs=1)
    browser.photograph("plan")
    assert not browser.errors()


@pytest.mark.long
def test_history_reaches_further_back_from_hour_to_day_to_month(browser, gallery):
    browser.open(gallery.url)
    browser.click(".tile", "door")
    browser.wait_for("figure", "speaker −2")
    assert "Wi-Fi signal" not in browser.texts("figure h3")
    browser.wait_for("p.note", "None in this time: limiting, xruns")
    browser.wait_for(".facts div", "Wi-Fiunknown")
    browser.run("const Real = Dygraph; Dygraph = new Proxy(Real, {construct: (_, given) => {"
                "  if (given[2].labels[1] === 'output_db') window.oldest = given[1][1][0];"
                "  return new Real(...given); }})")
    for label, age in (("Day", 80000), ("Month", 29 * 86400), ("Hour", 3000)):
        browser.click("button", label)
        wait_until(lambda: browser.run("return (Date.now() - window.oldest) / 1000 || 0")
                   == pytest.approx(age, rel=0.1), f"the {label}'s oldest point")
        browser.photograph(f"history-{label.lower()}")
    assert not browser.errors()


def test_every_page_fits_a_phone_keeps_names_as_text_and_asks_no_other_host(browser, gallery):
    hostile = gallery.reporters[-1].id
    for name, page, selector in (("overview", "", ".tile h3"), ("plan", "plan", "td"),
                                 ("log", "log", ".events a"), ("node", f"node/{hostile}", "dt")):
        browser.open(f"{gallery.url}#/{page}", PHONE)
        browser.wait_for(selector, HOSTILE)
        assert browser.run("return document.documentElement.scrollWidth") == PHONE[0]
        assert not browser.run("return document.querySelector('main :is(img, script, b)')")
        browser.photograph(f"phone-{name}")
    loaded = browser.run("return performance.getEntriesByType('resource').map(e => e.name)")
    assert len(loaded) > 10 and all(url.startswith(gallery.url) for url in loaded)
    assert not browser.errors()


@pytest.mark.long
def test_a_lost_node_and_a_dropped_connection_show_without_a_reload(browser, tmp_path):
    with Coordinator(tmp_path, config="[alerts]\nlost_after = 2") as coordinator:
        browser.open(coordinator.url, PHONE)
        browser.wait_for("h1", "No nodes yet")
        attic = coordinator.reporter("attic", readings=bands(9, 500)).live()
        yard = coordinator.reporter("yard", fields=dict(wifi_dbm=-86)).live()
        browser.wait_for(".heading", "All is well2 playing")
        yard.fall_silent()
        browser.wait_for(".alert", "Wi-Fi at -86 dBm")
        browser.wait_for(".tile:first-child", "lostyard")
        browser.photograph("phone-lost")
        attic.fall_silent()
        browser.wait_for(".alerts", "Lost2 nodesatticyardCheck")

        # A frozen coordinator closes nothing, like a phone that has left the Wi-Fi.
        coordinator.process.send_signal(signal.SIGSTOP)
        browser.wait_for("#offline", "No connection to the coordinator")
        browser.photograph("phone-offline")
        coordinator.kill()
        coordinator.start()
        wait_until(lambda: not browser.texts("#offline"), "the connection to come back")


def test_the_dashboard_works_behind_its_password(browser, tmp_path):
    with Coordinator(tmp_path, password="open-sesame") as coordinator:
        browser.open(coordinator.url.replace("//", "//me:open-sesame@") + "#/log")
        browser.wait_for(".events", "is watching")
        browser.click("nav a", "Overview")
        browser.wait_for("h1", "No nodes yet")


def test_alerts_that_have_not_got_out_are_listed(browser, tmp_path):
    with Coordinator(tmp_path, config="[alerts]\ncommand = /bin/false") as coordinator:
        coordinator.reporter(HOSTILE, fields=dict(undervoltage=1)).live()
        coordinator.reporter("foyer", state="no-audio", troubles={
            "bad-config": "/boot/firmware/shoal.ini:4: ceiling: 6 is out of range"}).live()
        browser.open(coordinator.url)
        browser.wait_for(".alert", "Alerts are not getting out")
        browser.wait_for(".alert p", f"{HOSTILE}: undervoltage opened")
        browser.wait_for(".alert p", "foyer: bad config opened")
        browser.wait_for(".alert p", "shoal.ini:4")
        browser.photograph("undelivered")
        assert not browser.errors()


def test_the_form_of_the_last_ten_minutes_leaves_out_rest_and_what_is_older(browser, tmp_path):
    with Coordinator(tmp_path, config="[alerts]\nlost_after = 1 h") as coordinator:
        node = coordinator.reporter("door", uptime=1000)
        node.send(node.info())
        node.send_backlog(range(1, 380), tone_hz=100, output_db=-6)
        node.state = "resting"
        node.send_backlog(range(380, 851), tone_hz=0, output_db=-200)
        node.state = "playing"
        # Five half-minutes: A, A with a slip, a fifth above, and two too quiet to count.
        for first, last, hz, db in [(851, 890, 440, -20), (891, 891, 3000, -20),
                                    (892, 910, 445, -20), (911, 940, 660, -30),
                                    (941, 1000, 880, -55)]:
            node.send_backlog(range(first, last + 1), tone_hz=hz, output_db=db)
        wait_until(lambda: len(node.acknowledged()) == 1000, "the records")
        browser.open(f"{coordinator.url}#/node/{node.id}")
        line, note = browser.wait_for(".form p")
        # The slip has 1 / (1 + √29) of its half-minute, so the change is (0.157 + 1 + 1 + 0) / 4.
        assert line == "Form sounding 60% · 2 pitches · held 60 s · range 35 dB · change 0.54"
        assert "main tone only" in note and "not A-weighted" in note
        browser.photograph("form")
        assert not browser.errors()
