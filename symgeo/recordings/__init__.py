"""Files in, one `Recording` out: what recorders, oscilloscopes, simulators and lab software save."""

from symgeo.recordings.folder import list_recordings
from symgeo.recordings.matching import sensor_channels
from symgeo.recordings.reader import read_recording
from symgeo.recordings.recording import Recording
from symgeo.recordings.writer import write_recording

__all__ = ["Recording", "list_recordings", "read_recording", "sensor_channels", "write_recording"]
