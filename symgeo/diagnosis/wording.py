"""A diagnosis in words."""

from typing import Any


def describe(fault: Any) -> str:
    """One fault in a few words."""
    device = fault.sensor or fault.converter or fault.source
    if device:
        return f"{fault.kind} of {device!r}"
    return f"{fault.kind} at {fault.position:.5g} m" + (f" on cable {fault.cable!r}" if fault.cable else "")


def as_text(diagnosis: Any) -> str:
    return "\n".join([diagnosis.reason or diagnosis.status, *map(describe, diagnosis.faults)])
