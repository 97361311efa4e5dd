"""Section 1: the modelling assumptions, which are chosen and not derived."""

from symgeo.symbolic import not_checkable

linearisation = not_checkable(
    "1.1",
    "Incremental linearization",
    "A modelling assumption: deviations from the operating point are small.",
    label="hyp:linealizacion",
    kind="assumption",
)
continuity = not_checkable(
    "1.2",
    "Spatial continuity",
    "A modelling assumption: the line is a continuous medium.",
    label="hyp:continuidad",
    kind="assumption",
)
injection = not_checkable(
    "1.3",
    "Converters as distributed injection",
    "A modelling assumption; its discrete form is checked in 4.5 and 4.6.",
    label="hyp:inyeccion",
    kind="assumption",
)
scope = not_checkable(
    "1.4",
    "Scope and limitations",
    "A caution about sensors, noise and model quality, with no formula.",
    label="obs:alcance",
    kind="remark",
)
