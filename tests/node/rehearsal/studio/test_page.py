"""The studio in Chromium."""
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from node.host.playing import Node
from support.browser import open_browser
from support.jack import Jack, wait_until
from support.studio import Studio

# The level in each ear of what the page sends to the headphones.
LEVELS = """
const { playing } = await import("./sound.js");
if (!window.taps) {
  const split = playing.gain.connect(new ChannelSplitterNode(playing.context));
  window.taps = [0, 1].map((ear) => split.connect(new AnalyserNode(playing.context), ear));
}
return taps.map((tap) => {
  const samples = new Float32Array(tap.fftSize);
  tap.getFloatTimeDomainData(samples);
  return Math.hypot(...samples);
});
"""

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def browser():
    with open_browser() as driver:
        driver.set_window_size(1100, 750)
        yield driver


class Page:
    def __init__(self, browser, studio):
        self.browser, self.studio = browser, studio
        browser.get(studio.url)
        wait_until(lambda: self.find("#clock").text, "the first frame")

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.browser.get("about:blank")

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def thing(self, kind):
        return self.find(f".thing.{kind} .reach")

    def drag(self, kind, right_m, up_m=0):
        scale = self.find(".floor").rect["width"] / 12
        ActionChains(self.browser, duration=50).drag_and_drop_by_offset(
            self.thing(kind), round(right_m * scale), round(-up_m * scale)).perform()

    def change(self, act):
        """Do something that edits the piece, and wait for the page to know."""
        script = 'return (await import("./session.js")).session.piece'
        before = self.browser.execute_script(script)["revision"]
        act()
        return wait_until(
            lambda: (piece := self.browser.execute_script(script))["revision"] > before and piece,
            lambda: f"an edit; the page says {self.find('#notices').text!r}")

    def type(self, field, text):
        return self.change(lambda: self.find(field).send_keys(
            Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER))

    def save(self):
        self.find("#save").click()
        self.studio.wait_for(lambda piece: not piece["unsaved"], "the save")

    def wait_for_louder(self, ear):
        wait_until(lambda: (level := self.browser.execute_script(LEVELS))[ear] >
                   1.5 * level[1 - ear] > 0, f"more sound in ear {ear}")


def test_a_dragged_node_is_heard_to_move(browser, studio, folder):
    with Page(browser, studio) as page:
        assert browser.execute_script('return (await import("./sound.js")).playing') is None
        page.find("#listen").click()
        page.wait_for_louder(0)
        piece = page.change(lambda: page.drag("node", 4))
        assert piece["things"][0]["at"] == pytest.approx([8, 4, 1.2], abs=0.1)
        page.wait_for_louder(1)
        page.find("#listen").click()

        piece = page.change(lambda: page.find(".thing.listener").send_keys(Keys.ARROW_UP))
        assert piece["things"][-1]["at"][:2] == [6, 4.1]

        def swipe():
            x, y = browser.execute_script(
                "const box = arguments[0].getBoundingClientRect();"
                "return [box.x + box.width / 2, box.y + box.height / 2]", page.thing("microphone"))
            for kind, points in [("touchStart", [y]), ("touchMove", [y - 40]),
                                 ("touchMove", [y - 80]), ("touchEnd", [])]:
                browser.execute_cdp_cmd("Input.dispatchTouchEvent", {
                    "type": kind, "touchPoints": [{"x": x, "y": at} for at in points]})

        assert page.change(swipe)["things"][2]["at"][1] > 5
        page.type("[data-id=name]", "<img src=x>")
        assert page.find(".card b").text == "<img src=x>"
        assert not browser.find_elements(By.TAG_NAME, "img")
        page.save()
    assert "microphone_1 = " in (folder / "show.ini").read_text()


def test_the_saved_file_plays_on_a_real_node(browser, studio, folder):
    with Page(browser, studio) as page:
        page.change(lambda: page.drag("node", 1))
        page.type("[data-id='node voice: pitch']", "700")
        page.type("[data-id='node voice: ceiling']", "-30 dB")
        page.save()
    with Jack(folder) as jack:
        Node(jack, "--config", "show.ini", name="voice").wait_for_tone(700, -33)


def test_routes_and_cues_go_into_the_score_as_it_is_written(browser, folder):
    rows = ["Time (min);Walker;Cue", "# a note", '0;;"Stand; wait"', "1,5;voice;End"]
    (folder / "walk.csv").write_text("\n".join(rows) + "\n")
    with Studio(folder, "--score", "walk.csv") as studio, Page(browser, studio) as page:
        studio.ask("seek", {"time": 30, "running": False})
        wait_until(lambda: page.find("#clock").text == "0:30 / 1:30", "the clock")
        score = page.type("#cue", 'Say "now"; turn')["score"]
        assert score["rows"][1] == {"line": 4, "time": 30, "node": None, "cue": 'Say "now"; turn'}

        page.find("#record").click()
        wait_until(lambda: "Recording" in page.find("#notices").text, "recording")
        page.drag("node", 3, 2)
        route = page.change(page.find("#record").click)["things"][0]["route"]
        assert route[0] == [4, 4] and route[-1] == pytest.approx([7, 6], abs=0.1)
        page.type("[data-id=name]", "alto")
        page.save()
    saved = (folder / "walk.csv").read_text().splitlines()
    assert saved[:3] == [rows[0] + ";x;y", *rows[1:3]] and saved[-1] == "1,5;alto;End"


def test_the_cast_and_the_rooms_change(browser, folder):
    with Studio(folder, "new.ini", "--nodes", "1", "--rate", "16000") as studio, \
            Page(browser, studio) as page:
        first = studio.ask("piece")["things"][0]["at"]
        piece = page.change(page.find("#add-node").click)
        assert piece["things"][0]["at"] == pytest.approx(first, abs=0.01)
        piece = page.change(page.find("[data-id=plays] [value=lar]").click)
        assert [node["agent"] for node in piece["nodes"]] == ["squidback", "lar"]
        piece = page.change(lambda: page.find("aside [type=range]").send_keys(Keys.HOME))
        assert piece["nodes"][1]["params"][0]["value"] == piece["nodes"][1]["params"][0]["min"]
        assert len(page.change(page.find("[data-id='Remove node2']").click)["nodes"]) == 1
        assert len(page.change(page.find("#add-room").click)["openings"]) == 1
        piece = page.type("[data-id='room hall: width']", "3")
        assert piece["rooms"][1]["corner"][0] == 3
        assert page.type("#cue", "Listen")["score"]["path"] == "new.csv"
        page.save()
    assert "Listen" in (folder / "new.csv").read_text()
