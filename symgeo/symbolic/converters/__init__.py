"""From a converter's averaged state equations to its admittance, and to proofs of where it is passive."""

from symgeo.symbolic.converters.model import ConverterModel
from symgeo.symbolic.converters.passivity import PassivityBand
from symgeo.symbolic.converters.small_signal import SmallSignalModel

__all__ = ["ConverterModel", "PassivityBand", "SmallSignalModel"]
