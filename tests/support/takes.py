"""Run shoal-rehearse and read what it leaves."""
import csv
import json
import warnings

import numpy as np
from scipy.io import wavfile

from support.project import run


def read_wav(path):
    """Return (rate, samples by channels)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rate, samples = wavfile.read(path)
    return rate, samples.reshape(len(samples), -1)


def write_wav(path, samples, rate=48000):
    wavfile.write(path, rate, np.asarray(samples, np.float32))
    return path


def read_readings(folder, node):
    """One node's columns of readings.csv, by name. An empty cell is NaN."""
    with open(folder / "readings.csv", newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row.pop("node") == node]
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}


class Take:
    """One offline run, into `folder`. `scene` is the text of a scene file to put beside it."""

    def __init__(self, folder, *arguments, scene=None):
        if scene is not None:
            path = folder.with_suffix(".ini")
            path.write_text(scene, encoding="utf-8")
            arguments = (path, *arguments)
        self.folder = folder
        self.result = run("shoal-rehearse", *arguments, "--out", folder)
        self.rate, self.speakers = read_wav(folder / "speakers.wav")
        self.listener = read_wav(folder / "listener.wav")[1]
        self.report = json.loads((folder / "report.json").read_text(encoding="utf-8"))

    def readings(self, node="node1"):
        return read_readings(self.folder, node)
