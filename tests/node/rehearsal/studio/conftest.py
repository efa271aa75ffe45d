import pytest

from support.studio import TONE, Studio

SCENE = """\
; A tone in the open air.
rate = 16000
seconds = 1

[room]
size = 12, 8, 4
reverberation = 0

; It sings.
[node voice]
patch = patches/tone.xml
position = 4, 4      ; left of the listener
ceiling=-12 dB

[listener]
position = 6, 4
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "piece/patches").mkdir(parents=True)
    (tmp_path / "piece/patches/tone.xml").write_text(TONE)
    (tmp_path / "piece/show.ini").write_text(SCENE)
    return tmp_path / "piece"


@pytest.fixture
def studio(folder):
    with Studio(folder, "show.ini") as running:
        yield running
