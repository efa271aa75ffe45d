"""The Web Audio nodes against Chromium's OfflineAudioContext. With -s it prints each figure."""
import base64
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from support.browser import open_browser
from support.project import BUILD
from support.takes import write_wav

RATE = 48000
SCRIPT = Path(__file__).with_name("web_audio.js").read_text()
SOURCES = ("OscillatorNode", "AudioBufferSourceNode")


def noise(channels=1, seconds=0.25, seed=1):
    shape = (int(seconds * RATE), channels)
    return np.random.default_rng(seed).uniform(-0.5, 0.5, shape).astype(np.float32)


def tone(hz, level_db, seconds):
    time = np.arange(int(seconds * RATE))[:, None] / RATE
    return (10 ** (level_db / 20) * np.sin(2 * np.pi * hz * time)).astype(np.float32)


def power_db(samples):
    return 10 * np.log10(np.mean(np.square(samples, dtype=float)) + 1e-30)


def encoded(samples):
    return [base64.b64encode(channel.tobytes()).decode() for channel in samples.T]


@pytest.fixture(scope="module")
def browser():
    with open_browser() as driver:
        yield driver


@pytest.fixture
def both(browser, tmp_path):
    """Gives a function that renders one node in Shoal, or the given XML, and in Chromium."""
    def in_shoal(element, options, sound, file, outputs, xml):
        attributes = {name: json.dumps(value).strip('"') for name, value in options.items()}
        if file is not None:
            attributes["src"] = write_wav(tmp_path / "file.wav", file).name
        written = " ".join(f'{name}="{value}"' for name, value in attributes.items())
        microphone = "" if element in SOURCES else "<MediaStreamAudioSourceNode/>"
        patch = tmp_path / "patch.xml"
        patch.write_text(f"<Chain>{microphone}{xml or f'<{element} {written}/>'}</Chain>")
        command = [BUILD / "tests/bin/patch-render", patch, str(sound.shape[1]), str(outputs)]
        played = subprocess.run(command, input=sound.tobytes(), stdout=subprocess.PIPE, check=True)
        return np.frombuffer(played.stdout, np.float32).reshape(-1, outputs)

    def in_chromium(element, options, sound, file, outputs):
        options = {**options, "disableNormalization": not options.get("normalize", True)}
        job = dict(element=element, options=options, input=encoded(sound), outputs=outputs,
                   file=[] if file is None else encoded(file), length=len(sound), rate=RATE)
        channels = browser.execute_script(SCRIPT + "return render(arguments[0]);", job)
        return np.array([np.frombuffer(base64.b64decode(text), np.float32) for text in channels]).T

    def render(element, options, sound, file=None, outputs=1, xml=None):
        job = element, options, sound, file, outputs
        return in_shoal(*job, xml), in_chromium(*job)
    return render


def assert_same(ours, theirs):
    difference = power_db(ours - theirs) - power_db(theirs)
    print(f"difference {difference:.0f} dB")
    assert power_db(theirs) > -70
    assert difference < -60


@pytest.mark.parametrize("kind", ["lowpass", "highpass", "bandpass", "lowshelf", "highshelf",
                                  "peaking", "notch", "allpass"])
def test_biquads_match(both, kind):
    for options in ({}, dict(frequency=90, Q=12, gain=-14),
                    dict(frequency=6000, detune=700, Q=0.4, gain=9)):
        assert_same(*both("BiquadFilterNode", dict(type=kind, **options), noise()))


@pytest.mark.parametrize("element, options", [
    ("GainNode", dict(gain=-0.37)),
    ("DelayNode", dict(delayTime=0)),
    ("DelayNode", dict(delayTime=0.1)),
    ("DelayNode", dict(delayTime=0.00123, maxDelayTime=0.01)),
    ("WaveShaperNode", dict(curve=[-0.9, -0.8, 0.1, 0.3, 0.2, 1])),
    ("WaveShaperNode", dict(curve=[1, -1])),
    ("WaveShaperNode", {}),
])
def test_gain_delay_and_wave_shaper_match(both, element, options):
    assert_same(*both(element, options, 3 * noise(2), outputs=2))


def test_a_fractional_delay_in_a_long_line_is_nearer_the_specification_than_chromium(both):
    """Chromium keeps its place in the line in single precision, so here the two differ more."""
    sound = noise()
    ours, theirs = both("DelayNode", dict(delayTime=0.00123), sound)
    time = np.arange(len(sound))
    exact = np.interp(time - 0.00123 * RATE, time, sound[:, 0])[100:, None]
    errors = [power_db(played[100:] - exact) - power_db(exact) for played in (ours, theirs)]
    print(f"from the specification: ours {errors[0]:.0f} dB, Chromium {errors[1]:.0f} dB")
    assert errors[0] < min(-100, errors[1])


@pytest.mark.parametrize("inputs", [1, 2])
def test_panner_matches(both, inputs):
    for pan in (-1, -0.3, 0, 0.8):
        assert_same(*both("StereoPannerNode", dict(pan=pan), noise(inputs), outputs=2))


@pytest.mark.parametrize("inputs, channels, normalize", [
    (1, 1, True), (1, 1, False), (2, 1, True), (1, 2, True), (2, 2, True), (1, 4, True),
    (2, 4, True)])
def test_convolver_matches(both, inputs, channels, normalize):
    response = noise(channels, 0.2, seed=2)
    response *= np.exp(-np.linspace(0, 5, len(response)))[:, None]
    assert_same(*both("ConvolverNode", dict(normalize=normalize), noise(inputs), response, 2))


@pytest.mark.parametrize("options", [
    {}, dict(loop=True, playbackRate=0.75), dict(loop=True, loopStart=0.02, loopEnd=0.05),
    dict(loop=True, detune=1200), dict(loop=True, loopStart=0.01001, loopEnd=0.03303)])
def test_buffer_source_matches(both, options):
    assert_same(*both("AudioBufferSourceNode", options, noise(), noise(2, 0.1, seed=3), 2))


@pytest.mark.parametrize("inputs", [1, 2])
def test_spatial_panner_matches(both, inputs):
    for options in (
            {}, dict(positionX=4), dict(positionX=-1, positionY=2, positionZ=-3),
            dict(positionX=1, positionZ=5, distanceModel="linear", maxDistance=9),
            dict(positionX=-3, positionZ=1, distanceModel="exponential", rolloffFactor=2),
            dict(positionZ=-2, orientationZ=1, coneInnerAngle=40, coneOuterAngle=200,
                 coneOuterGain=0.2, refDistance=1.5)):
        assert_same(*both("PannerNode", options, noise(inputs), outputs=2))


def test_a_custom_wave_matches(both):
    wave = dict(type="custom", frequency=375, real=[0, 0.3, 0, -0.5], imag=[0, 1, 0.4, 0.2])
    assert_same(*both("OscillatorNode", wave, noise()))


def test_an_envelope_matches_the_automation_that_the_library_schedules(both):
    xml = ('<Envelope name="e" ADSR="0.03, 0.05, 40, 0.15" trig="$time &lt; 0.15"/>'
           '<GainNode gain="€e"/>')
    targets = [[1, 0, 0.03], [0.4, 0.03, 0.05], [0, 0.15, 0.05]]
    ours, theirs = both("GainNode", dict(gain=0, targets=targets), noise(), xml=xml)
    assert_same(ours[96:], theirs[96:])


def test_each_round_of_a_cycle_is_128_samples_shorter_than_in_chromium(both):
    xml = '<DelayNode id="d" delayTime="0.01"/><Send output="#d" gain="0.5"/>'
    click = signal.unit_impulse((1800, 1), dtype=np.float32)
    ours, theirs = both("DelayNode", dict(delayTime=0.01, echo=0.5), click, xml=xml)
    assert list(np.flatnonzero(ours > 0.1)) == [480, 960, 1440]
    assert list(np.flatnonzero(theirs > 0.1)) == [480, 1088, 1696]


def spectrum_db(samples):
    """In 1 Hz bins, with a full-scale sine at 0 dB."""
    window = signal.get_window("blackmanharris", RATE)
    return 20 * np.log10(np.abs(np.fft.rfft(samples[-RATE:, 0] * window)) * 2 / window.sum() + 1e-9)


@pytest.mark.parametrize("kind", ["sine", "square", "sawtooth", "triangle"])
@pytest.mark.parametrize("hz", [55, 440, 3001])
def test_oscillators_match_in_level_and_spectrum_and_do_not_alias(both, kind, hz):
    ours, theirs = both("OscillatorNode", dict(type=kind, frequency=hz), noise(seconds=1))
    harmonics = np.arange(hz, 14000, hz)
    harmonics = harmonics[spectrum_db(theirs)[harmonics] > -70]
    worst = np.abs(spectrum_db(ours) - spectrum_db(theirs))[harmonics].max()
    between = np.abs((np.arange(RATE // 2 + 1) + hz // 2) % hz - hz // 2) > 5
    aliases = spectrum_db(ours)[between].max()
    level = power_db(ours) - power_db(theirs)
    print(f"level {level:.2f} dB, harmonics {worst:.2f} dB, aliases {aliases:.0f} dB")
    assert abs(level) < 0.2 and worst < 0.2 and aliases < -80
    assert np.corrcoef(ours[:, 0], theirs[:, 0])[0, 1] > 0.98


@pytest.mark.parametrize("factor", ["2x", "4x"])
def test_an_oversampled_wave_shaper_matches_in_spectrum(both, factor):
    curve = [round(float(point), 6) for point in np.tanh(np.linspace(-4, 4, 257))]
    ours, theirs = both("WaveShaperNode", dict(curve=curve, oversample=factor), tone(5000, -1, 1.1))
    assert np.abs(spectrum_db(ours) - spectrum_db(theirs))[[5000, 15000]].max() < 0.1
    assert spectrum_db(ours)[13000] < -70  # where the seventh harmonic would fold to


COMPRESSORS = [{}, dict(threshold=-40, knee=0, ratio=4), dict(threshold=-12, knee=6, ratio=20),
               dict(threshold=-30, knee=10, ratio=2, attack=0.02, release=0.1)]


@pytest.mark.parametrize("options", COMPRESSORS)
def test_compressor_matches_in_level_up_and_down_a_staircase(both, options):
    steps = [-50, -30, -15, -3, -20]
    ours, theirs = both("DynamicsCompressorNode", options,
                        np.concatenate([tone(1000, level, 0.6) for level in steps]))
    ends = [slice(int((step + 0.8) * 0.6 * RATE), int((step + 1) * 0.6 * RATE))
            for step in range(len(steps))]
    errors = np.array([power_db(ours[end]) - power_db(theirs[end]) for end in ends])
    print("levels", errors.round(2))
    assert np.abs(errors).max() < 1


@pytest.mark.parametrize("options", COMPRESSORS)
def test_compressor_matches_in_the_spectrum_of_noise_that_swells(both, options):
    sound = noise(seconds=1.5) * (0.55 + 0.45 * tone(3, 0, 1.5))
    spectra = [signal.welch(played[RATE // 2:, 0], nperseg=256)[1]
               for played in both("DynamicsCompressorNode", options, sound)]
    worst = np.abs(10 * np.log10(spectra[0] / spectra[1])).max()
    print(f"spectrum {worst:.2f} dB")
    assert worst < 1
