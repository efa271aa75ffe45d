"""What the rooms do to sound, heard through a visitor and the listener."""
import numpy as np
import pytest
from scipy import signal

from support.project import shared
from support.takes import Take, read_wav, write_wav

RATE = 48000
# The node is there because a room needs one. It is too faint to hear.
MUTED = ("--nodes", 1, "--loop-gain", -300, "--noise", -300, "--set", "input_gain=0")


@pytest.fixture
def click(tmp_path):
    return write_wav(tmp_path / "click.wav", signal.unit_impulse(100))


def reverberation_time(response, rate, band):
    """T30, from Schroeder's backward integral."""
    if band:
        band_pass = signal.butter(3, band, "bandpass", fs=rate, output="sos")
        response = signal.sosfilt(band_pass, response)
    energy = np.cumsum(response[::-1].astype(float) ** 2)[::-1]
    decay = 10 * np.log10(energy / energy[0] + 1e-30)
    fitted = np.flatnonzero((decay < -5) & (decay > -35))
    return -60 / np.polyfit(fitted / rate, decay[fitted], 1)[0]


@pytest.mark.parametrize("size, seconds, rate", [
    ((3, 2.5, 2.4), 0.2, 48000), ((5, 4, 2.6), 0.5, 96000), ((12, 8, 4), 0.4, 44100),
    ((12, 8, 4), 1.2, 48000), ((40, 3, 3), 0.8, 48000), ((30, 20, 10), 1, 48000),
    ((30, 20, 10), 3, 48000), ((70, 25, 25), 8, 16000),
])
def test_the_reverberation_time_is_within_15_percent(tmp_path, click, size, seconds, rate):
    write_wav(click, signal.unit_impulse(100), rate)
    take = Take(tmp_path / "take", *MUTED, "--seconds", seconds + 0.3, "--rate", rate, scene=f"""
        [room]
        size = {size[0]}, {size[1]}, {size[2]}
        reverberation = {seconds}
        [visitor clap]
        file = click.wav
        position = {size[0] * 0.22:.2f}, {size[1] * 0.31:.2f}, 1.3
    """)
    for ear in take.listener.T:
        for band in (None, (354, 1414)):
            assert reverberation_time(ear, rate, band) == pytest.approx(seconds, rel=0.15)


def heard_from(tmp_path, position, room):
    return Take(tmp_path / "take", *MUTED, "--seconds", 0.4, scene=f"""
        [room]
        {room}
        [listener]
        position = 10, 10, 2
        [visitor clap]
        file = click.wav
        position = {position}
    """).listener


def test_in_open_air_sound_takes_its_time_and_falls_with_distance(tmp_path, click):
    near, far = (heard_from(tmp_path, f"10, {y}, 2", "size = 20, 100\nreverberation = 0")[:, 0]
                 for y in (20, 90))
    assert (near.argmax(), far.argmax()) == (round(10 / 343 * RATE), round(80 / 343 * RATE))
    assert near.max() / far.max() == pytest.approx(8, rel=0.01)
    assert np.count_nonzero(near > 1e-6) == 1


def test_the_floor_reflects_before_the_tail_begins(tmp_path, click):
    heard = heard_from(tmp_path, "10, 13, 2", "size = 20, 20, 10")[:, 0]
    assert list(np.flatnonzero(heard > 1e-4)[:2]) == [round(m / 343 * RATE) for m in (3, 5)]
    assert np.count_nonzero(np.abs(heard[RATE // 5:]) > 1e-5) > RATE // 8


def test_a_sound_on_the_left_is_earlier_and_louder_in_the_left_ear(tmp_path, click):
    left, right = heard_from(tmp_path, "5, 10, 2", "size = 20, 20\nreverberation = 0").T
    assert (right.argmax() - left.argmax()) / RATE == pytest.approx(0.18 / 343, abs=1 / RATE)
    assert left.max() > 2 * right.max()


def test_a_visitor_starts_on_time_at_its_level_and_repeats(tmp_path):
    write_wav(tmp_path / "tick.wav", np.tile(signal.unit_impulse(4800)[:, None], 2))
    scene = "[room]\nreverberation = 0\n[visitor]\nfile = tick.wav\n"
    once = Take(tmp_path / "once", *MUTED, "--seconds", 0.55, scene=scene).listener[:, 0]
    again = Take(tmp_path / "again", *MUTED, "--seconds", 0.55,
                 scene=scene + "start = 250 ms\nrepeat = yes\nlevel = -20 dB").listener[:, 0]
    assert list(np.flatnonzero(once > 1e-4)) == [once.argmax()]
    assert list(np.flatnonzero(again > 1e-4) - once.argmax()) == [12000, 16800, 21600]
    assert again.max() / once.max() == pytest.approx(0.1)


def test_the_noise_at_the_microphone_is_the_level_asked_for(tmp_path):
    take = Take(tmp_path / "take", "--nodes", 1, "--loop-gain", -300, "--noise", -50,
                "--seconds", 1)
    assert take.readings()["engine:input_db"][1:] == pytest.approx(-50, abs=0.3)


def test_a_response_loses_its_lead_in_and_only_its_first_channel_counts(tmp_path, click):
    response = np.zeros((9600, 2))
    response[[2400, 3000], 0] = 0.02, 0.01
    response[100, 1] = 1
    take = Take(tmp_path / "take", *MUTED, "--seconds", 0.2, "--ir",
                write_wav(tmp_path / "room.wav", response), scene="[visitor]\nfile = click.wav")
    heard = take.listener[:, 0]
    assert list(np.flatnonzero(heard > 1e-3)) == [48, 648]
    assert heard[[48, 648]] == pytest.approx([2 / 3, 1 / 3], abs=0.001)


OTALA = {"a": (12, 1), "b": (13, 2), "c": (11, 3), "d": (14, 4)}


def otala(speaker):
    return shared(f"rooms/otala_speaker{speaker}_mics1-4.wav")


def test_a_measured_matrix_keeps_its_pairing_and_its_balance(tmp_path):
    take = Take(tmp_path / "take", "--seconds", 0.1, "--loop-gain", -3, scene="".join(
        f"[node {name}]\nresponse = {otala(speaker)}\nmicrophone = {microphone}\n"
        for name, (speaker, microphone) in OTALA.items()))
    peaks = np.array([
        np.abs(np.fft.rfft(read_wav(otala(speaker))[1][:, microphone - 1], 4 * RATE))
        for speaker, microphone in OTALA.values()])[:, 4 * 50:4 * 10000].max(axis=1)
    expected = 20 * np.log10(peaks / peaks.max()) - 3
    reported = [node["loop_gain_db"] for node in take.report["nodes"]]
    assert reported == pytest.approx(expected, abs=0.2)


def test_a_matrix_carries_each_speaker_to_each_channel_with_its_own_delay(tmp_path, click):
    for name, delays in (("a", (500, 900)), ("b", (700, 480))):
        write_wav(tmp_path / f"{name}.wav",
                  np.transpose([signal.unit_impulse(1000, delay) for delay in delays]))
    take = Take(tmp_path / "take", *MUTED[2:], "--seconds", 0.1, scene="""
        [node a]
        response = a.wav
        microphone = 1
        [node b]
        response = b.wav
        microphone = 2
        [visitor clap]
        file = click.wav
        response = a.wav
        [listener]
        microphone = 2, 1
    """)
    assert list(take.listener.argmax(axis=0)) == [900 - 480 + 48, 500 - 480 + 48]
