"""A recording, event by event: detect, explain, and go on with the line as each event has left it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from symgeo.diagnosis import checks
from symgeo.diagnosis.candidate import Candidate
from symgeo.diagnosis.channels import Channels, Inconclusive, usable_channels
from symgeo.diagnosis.detection import SHORTEST_QUIET, Alarm, faint_step, first_alarm
from symgeo.diagnosis.episode import Episode, more_smoothing
from symgeo.diagnosis.proposals import Proposals
from symgeo.diagnosis.result import Diagnosis, Evidence, Fault
from symgeo.diagnosis.search import Explanation, Search
from symgeo.diagnosis.verdict import Findings, findings
from symgeo.errors import InputError
from symgeo.network import Line, check_line
from symgeo.network.response import response_time
from symgeo.network.sources import settled
from symgeo.recordings import Recording

MOST_EPISODES = 32
_SHORTEST_WINDOW = 1024  # samples
_WINDOW = 12  # response times of the line
_PLOTTED = 2000  # samples of a recording without an event


def diagnose(line: Line, recording: Recording, *, false_alarm_rate: float = 1e-3) -> Diagnosis:
    """Find, locate and name the faults in a recording of a line's sensors.

    Parameters
    ----------
    line : Line
        As `read_line` gives it. Its `tolerance` says how far the real line may be from it.
    recording : Recording
        As `read_recording` gives it. It must begin with 24 quiet samples at least; 200 are better.
    false_alarm_rate : float
        The largest probability that a recording of stationary noise and ripple is not called healthy.

    Returns
    -------
    Diagnosis
        `inconclusive`, with the reason, where the data cannot say.

    Raises
    ------
    InputError
        If a sensor is not in the recording, or there is no quiet stretch before the event.
    """
    if not isinstance(line, Line) or not isinstance(recording, Recording):
        raise InputError(
            f"diagnose takes a Line and a Recording, not {type(line).__name__} and "
            f"{type(recording).__name__}; use read_line and read_recording"
        )
    if not 0 < false_alarm_rate < 1:
        raise InputError(f"false_alarm_rate is {false_alarm_rate!r}; give a probability between 0 and 1")
    if not line.sensors:
        raise InputError("the line has no sensors; add a [[sensor]] to its file for each recorded channel")
    return _Run(check_line(line), recording, false_alarm_rate).diagnosis()


class _Run:
    def __init__(self, line: Line, recording: Recording, false_alarm_rate: float) -> None:
        self._line, self._recording, self._rate = line, recording, false_alarm_rate
        self._plants = {converter.name for converter in line.converters}
        self._found = Findings()
        self._evidence: Evidence | None = None

    def diagnosis(self) -> Diagnosis:
        found, reason = self._found, None
        try:
            channels = usable_channels(self._line, self._recording)
            found.warnings = channels.warnings
            self._report_stuck(channels.stuck)
            self._examine(channels)
        except Inconclusive as doubt:
            reason = str(doubt)
        if reason is not None and any(fault.position is not None for fault in found.faults):
            found.warnings.append(f"a later event is not explained: {reason}")
            reason = None
        faults = tuple(sorted(found.faults, key=lambda fault: (fault.position is None, fault.onset or 0)))
        return Diagnosis(
            "inconclusive" if reason else "fault" if faults else "healthy",
            faults,
            reason,
            tuple(dict.fromkeys(found.warnings)),
            tuple(found.notes),
            self._rate,
            self._evidence,
        )

    def _examine(self, channels: Channels) -> None:
        checks.check_stable(self._line)
        checks.check_sensors(channels)
        checks.check_rate(self._line, channels)
        alarm = self._first_alarm(channels)
        checks.check_quiet_start(self._line, channels, alarm, self._recording.source)
        sensors = channels.sensors
        checks.check_levels(
            self._line, channels, channels.values[:, : min(alarm.arrival if alarm else 4096, 4096)]
        )
        if channels.sensors != sensors:
            checks.check_sensors(channels)
            alarm = self._first_alarm(channels)
        checks.check_length(self._line, channels, alarm.arrival if alarm else None)
        recorded = self._evidence = _as_recorded(channels)
        self._follow_events(channels, alarm)
        # A channel at its rail is clipped if the line moved, and stuck if nothing else did.
        if channels.clipped and self._evidence is recorded:
            if len(channels.clipped) > 1:
                raise Inconclusive(
                    "several channels are clipped, and the others show nothing; widen their range"
                )
            self._report_stuck(channels.clipped)

    def _first_alarm(self, channels: Channels) -> Alarm | None:
        head = channels.values[:, : checks.HEAD]
        return first_alarm(channels.values, 0.9 * self._rate) or faint_step(head, 0.1 * self._rate)

    def _follow_events(self, channels: Channels, alarm: Alarm | None) -> None:
        begin = 0
        for _ in range(MOST_EPISODES):
            if alarm is None:
                return
            best = self._explain(channels, begin, alarm)
            episode = best.episode
            channels.drop({episode.line.sensors[row].name for row in best.hypothesis.ignored})
            if episode.end == channels.values.shape[1]:
                return
            begin = episode.end - (episode.end - alarm.arrival) // 4
            alarm = _alarm_within(channels, begin, channels.values.shape[1], self._rate)
            if alarm is not None:
                checks.check_sensors(channels)
                checks.check_length(self._line, channels, alarm.arrival)
                for source in sorted(best.sources, key=lambda source: source.onset):
                    self._line = settled(self._line, source)
        raise Inconclusive(f"the recording holds more than {MOST_EPISODES} events; diagnose it in parts")

    def _explain(self, channels: Channels, begin: int, alarm: Alarm) -> Candidate:
        end = self._window_end(channels, alarm)
        for _ in range(2):
            proposals, explanation = _searched(partial(Episode, self._line, channels, begin, alarm, end))
            if not any(source.onset <= 0 for source in explanation.best.sources):
                break
            # The fit wants the event to start earlier than the detector saw: part of it was taken for quiet.
            earlier = max((begin + alarm.arrival) // 2, alarm.arrival - (end - alarm.arrival) // 2)
            if not begin and earlier < SHORTEST_QUIET:
                raise checks.no_quiet_stretch(channels, self._recording.source)
            alarm = alarm._replace(raised=earlier, arrival=earlier)
        if all(fault.position is None for fault in self._found.faults):
            self._evidence = _as_fitted(proposals, explanation.best)
        found = findings(proposals, explanation, self._plants)
        self._found.faults += found.faults
        self._found.warnings += found.warnings
        self._found.notes += found.notes
        return explanation.best

    def _window_end(self, channels: Channels, alarm: Alarm) -> int:
        """Long enough for the line to settle, after this event and after any that closely follow it."""
        length = channels.values.shape[1]
        settling = math.ceil(_WINDOW * response_time(self._line) / channels.step)
        window = max(_SHORTEST_WINDOW, settling, 8 * (alarm.raised - alarm.arrival))
        end = alarm.arrival + window
        for _ in range(4):
            following = _alarm_within(channels, end - window // 2, min(end + window // 4, length), self._rate)
            if following is None:
                break
            end = following.arrival + window
        return length if end + window // 4 >= length else end

    def _report_stuck(self, since: dict[str, float]) -> None:
        for name, onset in since.items():
            self._found.faults.append(Fault("sensor_fault", onset=onset, sensor=name, shape="stuck"))


def _searched(episode_with: Callable[[int], Episode]) -> tuple[Proposals, Explanation]:
    """Search again, on a narrower band, for as long as the misfit lies at the top of the band."""
    smoothing = 0
    while True:
        episode = episode_with(smoothing)
        proposals = Proposals(episode)
        explanation = Search(episode, proposals).explain()
        if not explanation.best.wants_smoothing:
            return proposals, explanation
        smoothing = more_smoothing(smoothing)


def _alarm_within(channels: Channels, begin: int, end: int, false_alarm_rate: float) -> Alarm | None:
    alarm = first_alarm(channels.values[:, begin:end], false_alarm_rate)
    return alarm and alarm.later_by(begin)


def _as_recorded(channels: Channels) -> Evidence:
    count = channels.values.shape[1]
    shown = np.arange(0, count, math.ceil(count / _PLOTTED))
    change = channels.values[:, shown] - channels.values[:, :SHORTEST_QUIET].mean(axis=1, keepdims=True)
    measured = {sensor.name: row for sensor, row in zip(channels.sensors, change, strict=True)}
    return Evidence(channels.start + shown * channels.step, measured, {}, np.zeros(0), np.zeros(0))


def _as_fitted(proposals: Proposals, best: Candidate) -> Evidence:
    episode, names = best.episode, [sensor.name for sensor in best.episode.line.sensors]
    measured = dict(zip(names, np.where(episode.valid, episode.data, np.nan), strict=True))
    in_series = bool(best.sources) and all(source.in_series for source in best.sources)
    cost = proposals.scan.profile(proposals.spectrum, in_series, tuple(best.hypothesis.ignored))
    return Evidence(
        episode.time, measured, dict(zip(names, best.fit.fitted, strict=True)), proposals.scan.positions, cost
    )
