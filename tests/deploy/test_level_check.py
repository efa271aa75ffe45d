"""The patch with which installers set their amplifiers."""
import numpy
import pytest

from support.project import ROOT, run
from support.takes import read_wav, write_wav

RATE = 48000


@pytest.mark.long
@pytest.mark.parametrize("ceiling_db", [-6, -30])
def test_the_tone_stays_at_the_ceiling_from_100_hz_to_10_khz(tmp_path, ceiling_db):
    write_wav(tmp_path / "silence.wav", numpy.zeros(60 * RATE), RATE)
    run("shoal-rehearse", "--patch", ROOT / "deploy/examples/level-check.xml", "--set",
        f"ceiling={ceiling_db}", "--input", tmp_path / "silence.wav", "--out", tmp_path / "take")
    seconds = read_wav(tmp_path / "take/speakers.wav")[1].reshape(-1, RATE)[1:]
    assert 20 * numpy.log10(seconds.std(axis=1)) == pytest.approx(ceiling_db - 3, abs=0.3)
    pitches = numpy.abs(numpy.fft.rfft(seconds)).argmax(axis=1)
    assert pitches == pytest.approx(numpy.geomspace(112, 9620, 59), rel=0.06)
