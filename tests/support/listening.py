"""Play one agent in a room or on a recording, and measure how it sounds."""
import numpy as np
from scipy import signal

from support.project import shared
from support.takes import Take, write_wav

AGENTS = ["squidback", "coflo", "room-adaptive", "lar", "ecosystemics", "riti", "order-from-noise"]


def settings(values):
    return [word for name, value in values.items() for word in ("--set", f"{name}={value}")]


def in_room(folder, agent, room, seconds, *flags, **values):
    """`room` is the name of a shared room, or the path of an impulse response."""
    response = shared(f"rooms/{room}.wav") if isinstance(room, str) else room
    return Take(folder, "--agent", agent, "--ir", response, "--seconds", seconds, "--threads", 1,
                *flags, *settings(values))


def resonant_room(path, modes, ring_s):
    """Write a short room with modes, each given as its Hz and its dB above the rest."""
    time = np.arange(48000) / 48000
    noise = np.random.default_rng(1).standard_normal(len(time)) * 10 ** (-3 * time / 0.4)
    response = signal.lfilter(*signal.butter(2, 5000, fs=48000), noise)
    peak = np.abs(np.fft.rfft(response)).max()
    for hz, above_db in modes:
        mode = np.sin(2 * np.pi * hz * time) * 10 ** (-3 * time / ring_s)
        response += mode * peak * 10 ** (above_db / 20) / np.abs(np.fft.rfft(mode)).max()
    return write_wav(path, response / np.abs(response).max())


def on_input(folder, agent, samples, rate=44100, **values):
    path = write_wav(folder.with_suffix(".wav"), samples, rate)
    return Take(folder, "--agent", agent, "--input", path, *settings(values))


def sound(take, start_s=0):
    return take.speakers[int(start_s * take.rate):, 0].astype(float)


def frames(samples, size):
    return samples[:len(samples) // size * size].reshape(-1, size)


def levels_db(take, start_s=0, frame_s=0.5):
    power = np.mean(frames(sound(take, start_s), round(frame_s * take.rate))**2, axis=1)
    return 10 * np.log10(power + 1e-20)


def spectrum(take, start_s=0):
    """Return (frequencies, mean power), 2 Hz apart."""
    size = take.rate // 2
    power = abs(np.fft.rfft(frames(sound(take, start_s), size) * np.hanning(size)))**2
    return np.fft.rfftfreq(size, 1 / take.rate), power.mean(axis=0)


def centroid_hz(take, start_s=0):
    """Brightness, as the mean frequency of the magnitude spectrum."""
    frequencies, power = spectrum(take, start_s)
    return np.average(frequencies, weights=np.sqrt(power))


def limiter_share(take):
    return take.report["nodes"][0]["limiter_share"]
