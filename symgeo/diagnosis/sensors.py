"""What is wrong with a sensor that the network cannot account for."""

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.fitting import Explanation
from symgeo.diagnosis.result import Fault
from symgeo.diagnosis.waveforms import Waveforms

SHAPELESS = 0.3  # an error of which every shape leaves this share of the energy is called erratic
RINGING = 8  # samples
GAIN_HANDICAP = 1.5  # on a steady network a change of gain looks like a bias, and is called one


def sensor_fault(explanation: Explanation, index: int) -> Fault:
    """Names the shape that best accounts for the sensor's error."""
    window, row = explanation.setting.window, explanation.sites[index].part
    sensor, drive = window.sensors[row], explanation.drives[:, index]
    waves = Waveforms(window, drive, explanation.cleaned[:, row] - drive, float(window.levels[row]))
    # The low-pass rings around a step.
    used = waves.sound & (np.abs(np.arange(window.count) - waves.begun) > RINGING)
    error, time, begun = waves.taken[used], window.time[used], window.time[[waves.begun]]
    shapes = [
        (begun, "bias", 1.0 * (time >= begun)[None], 1.0),
        (time, "drift", np.maximum(time - time[:, None], 0), 1.0),
        (begun, "gain", (time >= begun)[None] * waves.local[used], GAIN_HANDICAP),
    ]
    left, shape, onset, size = min(_fitted(error, *each) for each in shapes)
    if left > SHAPELESS * np.sum((error - error.mean()) ** 2):
        shape, onset = "erratic", float(begun[0])
        size = float(np.std(np.diff(window.recorded[row, waves.begun * window.ratio :])) / np.sqrt(2))
    unit = "V" if sensor.kind == "voltage" else "A"
    unit = {"drift": f"{unit}/s", "gain": "1"}.get(shape, unit)
    return Fault("sensor_fault", onset=onset, severity=size, unit=unit, sensor=sensor.name, shape=shape)


def _fitted(
    error: NDArray, onsets: NDArray, shape: str, templates: NDArray, handicap: float
) -> tuple[float, str, float, float]:
    """What the best of the templates leaves, beside a free offset; and its shape, onset and size."""
    centred, target = templates - templates.mean(axis=1, keepdims=True), error - error.mean()
    sizes = centred @ target / (np.vecdot(centred, centred) + 1e-300)
    left = target @ target - sizes * (centred @ target)
    best = int(np.argmin(left))
    return handicap * float(left[best]), shape, float(onsets[best]), float(sizes[best])
