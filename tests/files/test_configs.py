"""Configs and scenes as people type and save them. cases/ has one of each kind."""
import json
import os
import re
import zipfile
from pathlib import Path

import pytest

from support.project import run

CASES = Path(__file__).parent / "cases"
DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
PATCH = '<OscillatorNode gain="0.1"/>'


def check_case(name, **options):
    return run("shoal-node", "--config", CASES / name, "--check", **options)


@pytest.fixture
def check(tmp_path):
    def check_text(text, status=0):
        (tmp_path / "node.ini").write_bytes(text if isinstance(text, bytes) else text.encode())
        return run("shoal-node", "--config", "node.ini", "--check", status=status, cwd=tmp_path)
    return check_text


def week(result):
    return [re.search(rf"^  {day} +(.*)", result.stdout, re.M)[1] for day in DAYS]


def test_an_evening_without_pm_keeps_its_meaning_and_gets_a_warning():
    result = check_case("evening.ini")
    assert week(result) == ["10:00-06:00"] * 7
    assert re.search(r"evening.ini:2: .*10:00-18:00", result.stderr)


def test_am_and_pm_over_a_range_of_days():
    result = check_case("am-pm.ini")
    assert week(result) == ["closed"] + ["10:00-18:00"] * 6 and result.stderr == ""


@pytest.mark.parametrize("written, read, suggested", [
    ("10 a.m. – 6.30 P.M.", "10:00-18:30", None), ("10-6pm", "10:00-18:00", None),
    ("1-5pm", "13:00-17:00", None), ("10am to 6", "10:00-18:00", None),
    ("9am-11", "09:00-11:00", None), ("8pm-2", "20:00-02:00", None),
    ("noon until midnight", "12:00-24:00", None), ("12am-12pm", "00:00-12:00", None),
    ("10h-18h30", "10:00-18:30", None), ("0900-1700", "09:00-17:00", None),
    ("10-13 & 14-18", "10:00-13:00, 14:00-18:00", None), ("10am-6am", "10:00-06:00", None),
    ("20:00-9:00", "20:00-09:00", None), ("02:00-05:00", "02:00-05:00", None),
    ("9.30-05.00", "09:30-05:00", "09:30-17:00"), ("13:00-5:30", "13:00-05:30", "13:00-17:30"),
    ("10-12, 1-5", "10:00-12:00, 01:00-05:00", "13:00-17:00"),
])
def test_a_span_of_time(check, written, read, suggested):
    result = check(f"[hours]\ndaily = {written}\n")
    assert week(result)[0] == read
    assert suggested in result.stderr if suggested else result.stderr == ""


@pytest.mark.parametrize("keys, open_days", [
    ("Mon–Fri = 10-18", "mtwtf--"), ("fri to mon = 10-18", "m---fss"),
    ("Tues, Thurs & Sat. = 10-18", "-t-t-s-"), ("weekends = 10-18", "-----ss"),
    ("wed = closed\nweekdays = 10-18", "mt-tf--"), ("closed = Mondays, Tue-Wed", "---tfss"),
])
def test_days_of_the_week(check, keys, open_days):
    hours = week(check(f"[hours]\n{keys}\n"))
    assert "".join("-" if it == "closed" else day[0] for day, it in zip(DAYS, hours)) == open_days


def test_check_shows_dates_in_words_and_the_position(check):
    assert "5 January, every year" in check_case("closed-date.ini").stdout
    assert "Position: x 2.5 m, y 0.9144 m" in check("position = 250 cm, 3 ft").stdout


@pytest.mark.parametrize("written, read", [
    ("25 December", "25 December, every year"), ("Dec 25th, 2027", "25 December 2027"),
    ("1.5.2027", "1 May 2027"), ("25/12", "25 December, every year"),
    ("12/25/2027", "25 December 2027"), ("2027/05/01", "1 May 2027"),
    ("24-26 Dec", "24 December to 26 December, every year"),
    ("August 1–15", "1 August to 15 August, every year"),
    ("24 Dec - 2 Jan 2028", "24 December 2027 to 2 January 2028"),
    ("12-24-01-02", "24 December to 2 January, every year"),
])
def test_a_closed_date(check, written, read):
    assert f"  closed     {read}\n" in check(f"[hours]\nclosed = {written}\n").stdout


@pytest.mark.parametrize("text, cause", [
    ("[hours]\nclosed = 01/05/2027", "one reading"), ("[hours]\nclosed = 30 Feb", "not a date"),
    ("[hours]\ndaily = 13am-6pm", "not a span"), ("[hours]\ndaily = 10:00-6am", "two ways"),
    ("[hours]\nMon-Wed = 10-18\nWed-Fri = 12-20", ":3: wednesday is already given by 'Mon-Wed'"),
    ("ceiling = 0.5", "write -6.02 dB"), ("ceiling = 6", "write -6 dB"),
    ("[card]\nrate = 44.1", "write 44.1 kHz"), ("fade = 5 metres", "not a number of s"),
    (r"patch = patches\a.xml", "backslash"), (r"patch = C:\a.xml", "drive letter"),
    ("[score]\nfile = scores\\a.csv", "backslash"),
])
def test_a_refusal_names_its_cause(check, text, cause):
    assert cause in check(text, status=2).stderr


@pytest.mark.parametrize("text, warning", [
    ("input_gain = 0.5", "-6.0 dB"), ("input_gain = 0.5 dB", None),
    ("fade = 0:30", "is read as 30 s"),
    ("position = 59.9139, 10.7522", "latitude"), ("position = 12, 8,3", "y = 8.3"),
    ("position = 1,5, 2,5", None), ("position = 2, 350 cm", "read as m"),
    ("[score]\nstart = 7:30", "19:30"), ("[score]\nstart = 7:30 pm", None),
    ("name = Room # 3", '"Room # 3"'), ("room = Hall #B", "'#B'"), ('name = "Room #3"', None),
    ("name = north # by the door", None), ("name = north   #3", None),
    ("ceiling = -6 dB #3", None), ("[hours]\n[Hours]", None),
])
def test_a_doubtful_value_gets_a_warning_and_a_plain_one_none(check, text, warning):
    said = check(text).stderr
    assert warning in said and "node.ini:" in said if warning else said == ""


def test_a_hash_in_a_name_or_title_shows_what_was_dropped(tmp_path):
    result = check_case("hash.ini")
    assert "Node: Room," in result.stdout
    assert re.search(r"""hash.ini:2: '#3' .*"Room #3\"""", result.stderr)
    (tmp_path / "scene.ini").write_text("title = Study #2 for four\n[node pi #1]\n[node pi #2]\n")
    result = run("shoal-rehearse", tmp_path / "scene.ini", "--check")
    assert '"Study #2 for four"' in result.stderr and "2 nodes" in result.stdout


def test_shift_jis_gets_the_code_page_warning():
    assert re.search(r"shift-jis.ini:2: .*code page", check_case("shift-jis.ini").stderr)


@pytest.mark.parametrize("name, encoding, is_foreign", [
    ("зал", "cp1251", True), ("Mała sala", "cp1250", True), ("Küche", "mac_roman", True),
    ("Säule", "cp850", True), ("展厅", "gbk", True), ("전시실", "euc_kr", True),
    ("きた", "shift_jis", True), ("l’œuvre – “été”", "cp1252", False),
    ("Größe 20m², 5°C, ¿sí?", "cp1252", False), ("Šárka ação", "cp1252", False),
])
def test_only_another_code_page_gets_that_warning(check, name, encoding, is_foreign):
    assert ("code page" in check(f"name = {name}\n".encode(encoding)).stderr) == is_foreign


def test_rich_text_is_named():
    said = check_case("rich-text.ini", status=2).stderr
    assert "this is rich text (RTF); save it as plain text" in said


@pytest.mark.parametrize("kind, content", [
    ("RTF", b"{\\rtf1\\ansi name = north}"), ("m4a", b"\0\0\0\x1cftypM4A " + bytes(300_000)),
    ("xlsx", {"[Content_Types].xml": "", "xl/workbook.xml": ""}),
    ("docx", {"[Content_Types].xml": "", "word/document.xml": ""}),
    ("ods", {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}),
], ids=lambda value: value if isinstance(value, str) else "")
def test_every_reader_names_a_file_of_another_format(tmp_path, kind, content):
    path = tmp_path / "file"
    if isinstance(content, dict):
        with zipfile.ZipFile(path, "w") as archive:
            for member in content.items():
                archive.writestr(*member)
    else:
        path.write_bytes(content)
    for reader in [("shoal-node", "--config"), ("shoal-node", "--patch"),
                   ("shoal-node", "--score"), ("shoal-node", "--key-file"), ("shoal-rehearse",),
                   ("shoal-rehearse", "--ir"), ("shoal-rehearse", "--input")]:
        assert f"({kind}" in run(*reader, path, "--check", status=2).stderr, reader


def test_a_tilde_is_the_home_folder(tmp_path):
    (tmp_path / "my patches").mkdir()
    (tmp_path / "my patches/a b.xml").write_text(PATCH)
    home = {**os.environ, "HOME": str(tmp_path)}
    assert "a b.xml" in check_case("tilde.ini", env=home).stdout
    run("shoal-node", "--patch=~/my patches/a b.xml", "--check", env=home)


def test_a_file_is_found_in_another_case_or_unicode_form(tmp_path, check):
    (tmp_path / "Stu\u0308cke").mkdir()
    (tmp_path / "Stu\u0308cke/Tide.XML").write_text(PATCH)
    check("patch = st\u00fccke/tide.xml")
    (tmp_path / "walk.csv.txt").touch()
    assert "there is a walk.csv.txt" in check("[score]\nfile = walk.csv", status=2).stderr


def rehearse(scene, folder, *flags):
    run("shoal-rehearse", scene, "--rate", 8000, "--out", folder, *flags)
    return json.loads((folder / "report.json").read_text())


def test_a_scene_in_minutes_feet_and_centimetres(tmp_path):
    report = rehearse(CASES / "units.scene.ini", tmp_path, "--seconds", 0.1, "--nodes", 1)
    assert report["rooms"][0]["size"] == pytest.approx([12, 7.92, 3.5], abs=0.01)
    late = tmp_path / "late.ini"
    late.write_text("record_from = 1 hour\n" + (CASES / "units.scene.ini").read_text())
    assert "at 300 s" in run("shoal-rehearse", late, "--check", status=2).stderr


def test_two_nodes_that_become_one_are_both_named():
    said = run("shoal-rehearse", CASES / "merged.scene.ini", "--check").stderr
    assert re.search(r"merged.scene.ini:3: \[node mic-1\].*\[node mic 1\] on line 1", said)


def test_a_line_for_all_nodes_warns_once(tmp_path):
    (tmp_path / "scene.ini").write_text("[nodes]\ninput_gain = 0.5\n")
    assert run("shoal-rehearse", tmp_path / "scene.ini", "--check").stderr.count("warning") == 1


def test_a_name_is_no_formula_in_the_readings(tmp_path):
    rehearse(CASES / "formula.scene.ini", tmp_path, "--seconds", 0.1)
    assert (tmp_path / "readings.csv").read_text().splitlines()[1].startswith("0.1,'=1+1,")


def test_walkers_file_names_are_safe_on_windows(tmp_path):
    (tmp_path / "scene.ini").write_text("[node who?]\n[node who*]\n[node <a|b>]\n")
    (tmp_path / "walk.csv").write_text("time,cue\n0,go\n")
    rehearse(tmp_path / "scene.ini", tmp_path, "--seconds", 0.1, "--score", tmp_path / "walk.csv")
    names = [path.name for path in tmp_path.glob("walker-*")]
    assert len(names) == 3 and not set("".join(names)) & set("?*<>|")
