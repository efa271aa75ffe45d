"""The studio's files, sound and door, without a browser."""
import pytest

from support.jack import wait_until
from support.project import run
from support.studio import TONE, Studio, pitch_hz

VOICE = "node voice"


def wait_for_pitch(studio, hz):
    wait_until(lambda: abs(pitch_hz(studio.hear(2000)[:, 0], 16000) - hz) < 10, f"{hz} Hz")


def test_save_changes_only_what_was_edited(studio, folder):
    before = (folder / "show.ini").read_text()
    studio.set(VOICE, "position", "8.5, 3")
    studio.set("Node Voice", "Ceiling", "-20 dB")
    studio.set("scene", "title", "Room #3; <b>")
    studio.edit({"section": VOICE, "rename": "node Søren"},
                {"section": "node b", "key": "agent", "value": "lar"})
    assert (folder / "show.ini").read_text() == before
    piece = studio.ask("save", {})
    assert piece["title"] == "Room #3; <b>" and not piece["unsaved"]
    assert (folder / "show.ini").read_text() == (
        before.replace("4, 4      ;", "8.5, 3    ;").replace("node voice", "node Søren")
        .replace("-12 dB\n", "-20 dB\n\n[node b]\nagent = lar\n")
        .replace("seconds = 1\n", 'seconds = 1\ntitle = "Room #3; <b>"\n'))
    studio.edit({"section": "node Søren", "remove": True})
    studio.ask("save", {})
    assert "It sings" not in (folder / "show.ini").read_text()
    for _ in range(5):
        piece = studio.ask("undo", {})
    assert not piece["undo"]
    studio.ask("save", {})
    assert (folder / "show.ini").read_text() == before
    assert sorted(path.name for path in folder.iterdir()) == ["patches", "show.ini"]


def test_a_file_from_windows_stays_one(folder):
    path = folder / "show.ini"
    before = b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n")
    path.write_bytes(before)
    with Studio(folder) as studio:
        studio.set("listener", "position", "1, 2")
        studio.ask("save", {})
    assert path.read_bytes() == before.replace(b"6, 4", b"1, 2")


def test_an_editors_change_is_never_overwritten(studio, folder):
    path = folder / "show.ini"
    path.write_text("title = First\n" + path.read_text())
    studio.wait_for(lambda piece: piece["title"] == "First", "the editor's title")
    studio.set("scene", "title", "Mine")
    path.write_text(theirs := path.read_text().replace("First", "Theirs"))
    assert "changed in an editor" in studio.ask("save", {}, status=409)
    assert path.read_text() == theirs and studio.ask("piece")["conflict"]
    assert studio.ask("reload", {})["title"] == "Theirs"
    assert studio.ask("undo", {})["title"] == "Mine"


def test_parameters_and_places_change_without_a_new_start(studio):
    first = studio.ask("piece")["performance"]
    wait_for_pitch(studio, 440)
    studio.set(VOICE, "pitch", "600")
    studio.set(VOICE, "pitch", "800", merge=True)
    wait_for_pitch(studio, 800)
    studio.ask("undo", {})
    wait_for_pitch(studio, 440)
    assert studio.set(VOICE, "position", "8, 4")["performance"] == first
    wait_until(lambda: (level := studio.hear(1000).std(axis=0))[1] > 1.5 * level[0], "the right")
    assert studio.set("room", "reverberation", "0.3 s")["performance"] > first


def test_a_saved_patch_is_taken_up_and_a_broken_one_is_not(studio, folder):
    patch = folder / "patches/tone.xml"
    patch.write_text(TONE.replace("<Chain>", "<Chain"))
    studio.wait_for(lambda piece: "patches/tone.xml:3:" in (piece["problem"] or ""), "the mistake")
    wait_for_pitch(studio, 440)
    patch.write_text(TONE.replace("440", "1000"))
    studio.wait_for(lambda piece: not piece["problem"], "the mended patch")
    wait_for_pitch(studio, 1000)


def test_bad_edits_change_nothing(studio, folder):
    (folder.parent / "outside.xml").write_text(TONE)
    (folder / "link.xml").symlink_to(folder.parent / "outside.xml")
    (folder / "other.csv").write_text("time\n0\n")
    for key, value, reason in [("ceiling", "9 dB", "show.ini:13:"), ("pich", "3", "'pitch'"),
                               ("patch", "../outside.xml", "outside the piece's folder"),
                               ("patch", "link.xml", "outside the piece's folder"),
                               ("fade", "1\n[room]", "one line")]:
        assert reason in studio.set(VOICE, key, value, status=409)
    for path in ["../walk.csv", "other.csv", "show.ini"]:
        score = {"path": path, "text": "time,cue\n0,a\n"}
        assert "new name" in studio.set("scene", "score", path, status=409, score=score)
    assert "meanwhile" in studio.ask("edit", {"revision": 99, "changes": []}, status=409)
    studio.ask("move", {"performance": 1, "thing": -1, "x": 1, "y": 1}, status=409)
    piece = studio.ask("piece")
    assert not piece["unsaved"] and not piece["undo"] and "link.xml" not in piece["files"]


def test_only_its_own_page_is_answered(studio):
    def status(path="piece", body=None, root=None, **headers):
        with studio.request(path, body, headers, root) as answer:
            return answer.status

    assert status(Host="localhost:9999", Origin="http://localhost:9999") == 200
    assert status(root="/") == status("", root="/" + "0" * 32 + "/") == 403
    assert status(Host="gallery.example") == status(Host="192.0.2.1") == 403
    assert status("save", {}, Origin="http://gallery.example") == 403
    assert status("save", {}, Origin="http://127.0.0.1:1") == 403
    assert status("edit", {}, **{"Content-Length": str((5 << 20) + 1)}) == 413
    assert status("edit", []) == 400
    assert status("show.ini") == 404


def test_a_take_and_the_cards_hold_what_is_heard(studio, folder):
    studio.set(VOICE, "pitch", "700")
    studio.ask("take", {})
    take = studio.wait_for(lambda piece: not piece["take"]["busy"], "the take")["take"]
    assert take == {"folder": "take-1", "busy": False, "error": None}
    cards = (folder / studio.ask("cards", {})["cards"]).rename(folder.parent / "card")
    assert "pitch = 700" in (cards / "show.ini").read_text()
    run("shoal-rehearse", "show.ini", "--out", "again", cwd=cards)
    with studio.request("listener.wav") as download:
        assert download.read() == (cards / "again/listener.wav").read_bytes()


def test_a_new_piece_takes_flags_and_unsaved_work_is_kept(folder):
    with Studio(folder, "new.ini", "--nodes", "2", "--agent", "lar", "--rate", "8000") as studio:
        piece = studio.set("scene", "title", "Kept")
        assert [node["agent"] for node in piece["nodes"]] == ["lar", "lar"]
    assert not (folder / "new.ini").exists() and "unsaved-1" in studio.process.log()
    assert "title = Kept" in (folder / "unsaved-1/new.ini").read_text()


@pytest.mark.parametrize("flags, reason", [(["--studio", "--jack"], "cannot go with --studio"),
                                           (["--port", "9", "--check"], "needs --studio"),
                                           (["--studio", "--agent", "lra"], "lar")])
def test_bad_flags(folder, flags, reason):
    assert reason in run("shoal-rehearse", "new.ini", *flags, status=2, cwd=folder).stderr
