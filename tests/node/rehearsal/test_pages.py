"""The report's form figures, and its pages in a browser."""
import pytest
from selenium.webdriver import ActionChains

from support.browser import open_browser
from support.jack import wait_until
from support.project import tool
from support.takes import Take

SCORE = """time,node,x,y,cue
0:00,küche #1,1,1,Walk slowly toward the window and keep the microphone at arm's length
0:01,küche #1,1.2,1,Stop and listen
5:00,küche #1,4,5,Rest
"""


@pytest.mark.long
@pytest.mark.parametrize("character", ["calm", "dense"])
def test_the_form_figures_agree_with_the_shared_measure(tmp_path, character):
    take = Take(tmp_path / "take", "--nodes", 1, "--seconds", 110, "--rate", 16000,
                "--set", f"character={character}")
    for reported, sound in [(take.report["nodes"][0]["form"], take.speakers[:, 0]),
                            (take.report["listener"]["form"], take.listener[:, 0])]:
        measured = tool("form").measure(sound, take.rate)
        assert reported == pytest.approx(measured, rel=0.05, abs=0.011)
    assert "<th>Voices</th>" in (take.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_the_cursor_follows_the_sound_and_a_walker_s_clock_follows_the_cues(tmp_path):
    (tmp_path / "score.csv").write_text(SCORE, encoding="utf-8")
    take = Take(tmp_path / "take", "--score", tmp_path / "score.csv", "--seconds", 8,
                "--rate", 16000)
    assert take.report["listener"]["form"] is None
    with open_browser() as browser:
        def find(selector):
            return browser.find_element("css selector", selector)

        def cursor_share():
            track = find(".track").rect
            return (find(".cursor").rect["x"] - track["x"]) / track["width"]

        browser.set_window_size(1200, 1600)
        browser.get((take.folder / "report.html").as_uri())
        wait_until(lambda: find("audio").get_property("duration") == 8, "the sound")
        ActionChains(browser).move_to_element(find(".track")).click().perform()
        assert find("audio").get_property("currentTime") == pytest.approx(4, abs=0.1)
        assert cursor_share() == pytest.approx(0.5, abs=0.02)
        browser.execute_script("arguments[0].muted = true; arguments[0].play()", find("audio"))
        wait_until(lambda: cursor_share() > 0.55, "the cursor to move")
        browser.save_screenshot(str(tmp_path / "report.png"))

        browser.find_element("link text", "küche #1").click()
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 375, "height": 740, "deviceScaleFactor": 2, "mobile": True})
        assert browser.execute_script("return document.documentElement.scrollWidth") == 375
        assert find(".cue").rect["width"] > 250
        assert "Walk slowly" in find("[aria-current]").text
        find(".clock button").click()
        wait_until(lambda: "Stop and listen" in find("[aria-current]").text, "the second cue")
        assert find("[role=timer]").text != "0:00"
        browser.save_screenshot(str(tmp_path / "walker.png"))
