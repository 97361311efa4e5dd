"""What a diagnosis says."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray


@dataclass(frozen=True)
class Fault:
    """One fault. A sensor fault has a `sensor` and a `shape`, and no position.

    `alternatives` are the other kinds that the data cannot rule out. `interval` holds the position with
    95 % probability, and `onset` is on the recording's own time axis.
    """

    kind: str
    alternatives: tuple[str, ...] = ()
    position: float | None = None
    interval: tuple[float, float] | None = None
    onset: float | None = None
    severity: float | None = None
    unit: str | None = None
    converter: str | None = None
    sensor: str | None = None
    shape: str | None = None


@dataclass(frozen=True)
class Evidence:
    """What an answer rests on, for plotting.

    `measured` and `fitted` hold each sensor's change from its level before the event. `cost` is the
    misfit of one fault of any waveform at each of `positions`, as a fraction of the event's energy.
    Without an event, `fitted` and `cost` are empty.
    """

    time: NDArray
    measured: dict[str, NDArray]
    fitted: dict[str, NDArray]
    positions: NDArray
    cost: NDArray


@dataclass(frozen=True)
class Diagnosis:
    """The answer for one recording. `reason` says why it is inconclusive; `notes` name ordinary changes."""

    status: Literal["healthy", "fault", "inconclusive"]
    faults: tuple[Fault, ...] = ()
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    false_alarm_rate: float | None = None
    evidence: Evidence | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The answer as `symgeo diagnose --json` prints it."""
        return {
            "status": self.status,
            "faults": [asdict(fault) for fault in self.faults],
            "reason": self.reason,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "false_alarm_rate": self.false_alarm_rate,
        }
