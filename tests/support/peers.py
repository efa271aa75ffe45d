"""Linked nodes that each play one tone, and ways to tell who hears whom."""
import numpy
from scipy.io import wavfile

from support.jack import wait_until
from support.project import program

PORT = 7466


def start_node(host, name, hz, link, *flags, binary=None):
    """A node whose own sound is one tone. `link` holds the lines of its [link] section."""
    (host.folder / f"{name}.xml").write_text(
        f'<Audio><Chain><OscillatorNode frequency="{hz}"/><GainNode gain="0.05"/></Chain></Audio>')
    (host.folder / f"{name}.ini").write_text(f"[node]\nfade = 0.1\n[link]\n{link}\n")
    node = host.spawn(binary or program("shoal-node"), "--name", name, "--config", f"{name}.ini",
                      "--patch", f"{name}.xml", *flags)
    host.wait_for_port(f"{name}:out_1")
    return node


def holds_tone(sound, rate, hz):
    """Whether a quarter of a semitone round `hz` holds at least a fiftieth of the power."""
    power = numpy.abs(numpy.fft.rfft(sound * numpy.hanning(len(sound)))) ** 2
    near = numpy.abs(numpy.fft.rfftfreq(len(sound), 1 / rate) - hz) < 0.015 * hz
    return power[near].sum() > 0.02 * power.sum()


def has_tone(path, hz):
    rate, sound = wavfile.read(path)
    return holds_tone(sound.reshape(len(sound), -1)[:, 0].astype(float), rate, hz)


def wait_to_hear(host, name, present, absent=()):
    def as_expected():
        take = host.record(host.folder / "take.wav", 1, f"{name}:out_1")
        return (all(has_tone(take, hz) for hz in present)
                and not any(has_tone(take, hz) for hz in absent))

    wait_until(as_expected, f"{name} playing {present} Hz and not {absent} Hz")
