"""What is wrong with a sensor that the network cannot account for."""

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.fitting import Explanation
from symgeo.diagnosis.result import Fault
from symgeo.diagnosis.waveforms import Waveforms

SHAPELESS = 0.3  # an error of which every shape leaves this share of the energy is called erratic
GAIN_HANDICAP = 1.5  # on a steady network a change of gain looks like a bias, and is called one


def sensor_fault(explanation: Explanation, index: int) -> Fault:
    """Names the shape that best accounts for the sensor's error."""
    window, row = explanation.setting.window, explanation.sites[index].part
    sensor, drive = window.sensors[row], explanation.drives[:, index]
    waves = Waveforms(window, drive, explanation.cleaned[:, row] - drive, float(window.levels[row]))
    error, time = waves.taken[waves.sound], window.time[waves.sound]
    since = time - time[:, None]
    shapes = [
        ("bias", 1.0 * (since >= 0), 1.0),
        ("drift", np.maximum(since, 0), 1.0),
        ("gain", (since >= 0) * waves.local[waves.sound], GAIN_HANDICAP),
    ]
    left, shape, onset, size = min(_fitted(error, time, *each) for each in shapes)
    if left > SHAPELESS * np.sum((error - error.mean()) ** 2):
        shape, onset = "erratic", float(window.time[waves.begun])
        size = float(np.std(window.recorded[row, waves.begun * window.ratio : window.count * window.ratio]))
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
