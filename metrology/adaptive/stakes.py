"""What a characteristic has at stake in each surface: how far its value moves with that surface's form."""

import math
from dataclasses import dataclass

import numpy as np

from metrology.adaptive.touched import Felt
from metrology.features.drawing import Drawing
from metrology.features.material import is_median_form, required_envelopes
from metrology.features.nominal import Nominal
from metrology.features.sizes import measure_of
from metrology.plan import Characteristic
from metrology.plan.characteristics import FORM, ORIENTATION, PROFILE, RUNOUT
from metrology.tolerances.finding import Finding

# A least-squares simulator rests on the whole datum, and so moves by less than its form grows. Any other
# rests on a few points, and can rock by more.
_STEADY, _ROCKING = 0.6, 1.2


@dataclass(frozen=True)
class Stake:
    feature: str
    lever: float
    """What the value changes by, for each unit that the range of the form grows."""
    felt: Felt = "all"
    only_worsens: bool = False
    """No further point can bring the value back in."""
    is_datum: bool = False


def stakes_of(characteristic: Characteristic, finding: Finding, drawing: Drawing) -> list[Stake]:
    plan, kind = drawing.plan, characteristic.type
    is_shared = (
        characteristic.combined or kind in ("distance", "angle") or finding.feature not in plan.features
    )
    names = characteristic.features if is_shared else (finding.feature,)
    stakes = {}
    for name in names:
        own = drawing.nominal(name)
        is_angle = kind == "angle" or (kind == "size" and measure_of(characteristic, own) == "angle")
        for source in plan.sources(name):
            nominal = drawing.nominal(source)
            by_surface = source == name and _is_of_the_surface(characteristic, nominal)
            lever = math.degrees(1 / _span(nominal)) if is_angle else 1.0
            felt = _felt(characteristic, drawing, source, by_surface=by_surface)
            stakes[source] = Stake(source, lever, felt, by_surface and not is_angle)
    marks = np.vstack([drawing.nominal(name).samples for name in names])
    for source in (
        sorted(plan.datum_sources(characteristic.datums) - stakes.keys()) if kind != "angle" else ()
    ):
        nominal = drawing.nominal(source)
        reach = (
            np.ptp(marks, axis=0).max()
            if kind in ORIENTATION
            else 2 * np.abs(marks - nominal.situation.point).max()
        )
        lever = max(1.0, float(reach) / _span(nominal)) if nominal.situation.has_length else 1.0
        felt = "tracks" if nominal.type in ("cylinder", "cone") else "all"
        lever *= _STEADY if _is_steady(drawing, source) else _ROCKING
        stakes[source] = Stake(source, lever, felt, is_datum=True)
    return list(stakes.values())


def zone_of(finding: Finding) -> float:
    """From perfect to a limit."""
    if finding.lower is None:
        return abs(finding.upper)
    ends = [abs(end - (finding.nominal or 0.0)) for end in (finding.lower, finding.upper)]
    is_one_sided = finding.lower <= 0 < (finding.nominal or 0.0) or max(ends) > 1e5
    return max(min(ends), abs(finding.margin)) if is_one_sided else (finding.upper - finding.lower) / 2


def _is_steady(drawing: Drawing, name: str) -> bool:
    fits = {datum.fit for datum in drawing.plan.datums.values() if name in datum.features} or {None}
    usual = drawing.rules.sized_datum_fit if drawing.nominal(name).has_size else drawing.rules.datum_fit
    return all((fit or usual).endswith("l2") for fit in fits)


def _span(nominal: Nominal) -> float:
    marks = nominal.situation.marks if nominal.situation.has_length else nominal.samples
    return max(float(np.ptp(marks, axis=0).max()), 1e-9)


def _is_of_the_surface(characteristic: Characteristic, nominal: Nominal) -> bool:
    """And not of an axis, a centre or a median plane."""
    kind = characteristic.type
    if kind in ("size", *FORM, *RUNOUT, *PROFILE):
        return not is_median_form(characteristic, nominal)
    if kind in ("distance", "angle", "coordinate"):
        return characteristic.measure in ("minimum", "maximum")
    return nominal.type in ("plane", "line") and not characteristic.tangent_plane


def _felt(characteristic: Characteristic, drawing: Drawing, name: str, *, by_surface: bool) -> Felt:
    kind, nominal = characteristic.type, drawing.nominal(name)
    is_turned = nominal.type in ("cylinder", "cone")
    if kind == "size" and nominal.type in ("circle", "cylinder") and nominal.arc is None:
        return "all" if required_envelopes(characteristic, drawing, name) else "pairs"
    if not by_surface:
        return "tracks" if is_turned and kind != "size" else "all"
    if kind == "straightness" and nominal.type != "line":
        return "generators" if is_turned else "tracks"
    if kind == "circularity" and is_turned and not drawing.rules.classic_dimensions:
        return "roundness"
    return "tracks" if kind == "circular-runout" else "all"
