"""Get a modelled room's impulse responses, and measure responses."""
import numpy as np
from scipy import signal

from support.project import run
from support.takes import read_wav

RATE = 48000
SOUND_M_S = 343


def text_of(point):
    return ", ".join(f"{value:.4f}" for value in point)


def room(size, reverberation, name=None, corner=(0, 0)):
    heading = f"[room {name}]\nposition = {text_of(corner[:2])}" if name else "[room]"
    return f"{heading}\nsize = {text_of(size)}\nreverberation = {reverberation}\n"


def responses(folder, scene, speakers, microphones, *flags):
    """Responses by speaker, microphone and time, through speakers that are all but flat."""
    scene += "[nodes]\nspeaker_low_cut = 10\nspeaker_high_cut = 96000\n"
    nodes = -(-max(len(speakers), len(microphones)) // 8)
    assert nodes <= min(len(speakers), len(microphones))
    for node, (outputs, inputs) in enumerate(zip(np.array_split(speakers, nodes),
                                                 np.array_split(microphones, nodes))):
        scene += f"[node n{node}]\ninputs = {len(inputs)}\noutputs = {len(outputs)}\n"
        scene += f"position = {text_of(outputs[0])}\n"
        for key, points in (("speaker", outputs), ("microphone", inputs)):
            scene += "".join(f"{key}_{i + 1} = {text_of(at)}\n" for i, at in enumerate(points))
    path = folder.with_suffix(".ini")
    path.write_text(scene, encoding="utf-8")
    run("shoal-rehearse", path, *flags, "--write-responses", folder)
    return np.array([read_wav(folder / f"speaker-{i + 1:02}.wav")[1].T
                     for i in range(len(speakers))], float)


def places(size, count, seed, margin=0.6, corner=(0, 0, 0)):
    spread = np.random.default_rng(seed).uniform(margin, np.subtract(size, margin), (count, 3))
    return spread + corner


def band_energy(samples, low_hz, high_hz):
    """Over the last axis."""
    hz = np.fft.rfftfreq(samples.shape[-1], 1 / RATE)
    return (abs(np.fft.rfft(samples)[..., (hz >= low_hz) & (hz < high_hz)]) ** 2).mean(axis=-1)


def peak_statistics(response, rate, low_hz=300, high_hz=4000):
    """Return the spread in dB, the peaks' mean spacing in Hz, and how many are within 6 dB of the
    strongest. The level is taken against its own mean over an octave, which leaves out the colour
    of the speaker and the microphone."""
    size = 1 << 19
    hz = np.fft.rfftfreq(size, 1 / rate)
    power = abs(np.fft.rfft(response, size)) ** 2
    band = np.flatnonzero((hz >= low_hz) & (hz < high_hz))
    total = np.cumsum(power)
    below, above = (band / 2**0.5).astype(int), (band * 2**0.5).astype(int)
    level = 10 * np.log10(power[band] * (above - below) / (total[above] - total[below]))
    peaks = level[signal.find_peaks(level, prominence=1)[0]]
    return level.std(), (high_hz - low_hz) / len(peaks), np.sum(peaks > peaks.max() - 6)


def semitones(samples, rate=RATE, frame_s=0.5):
    """The semitone of each frame's strongest peak, for the frames above -40 dBFS."""
    size = int(rate * frame_s)
    frames = samples[:len(samples) // size * size].reshape(-1, size).astype(float)
    frames = frames[np.mean(frames**2, axis=1) > 1e-4]
    peaks = 10 + abs(np.fft.rfft(frames * np.hanning(size)))[:, 10:].argmax(axis=1)
    return np.round(12 * np.log2(peaks / frame_s / 440)).astype(int)


def click_db(samples, above_hz=6000):
    """The largest sample above a pitch, against the largest of all."""
    high_pass = signal.butter(12, above_hz, "high", fs=RATE, output="sos")
    above = signal.sosfilt(high_pass, samples.astype(float))[RATE:]
    return 20 * np.log10(abs(above).max() / abs(samples[RATE:]).max())
