"""How a feature's points must be arranged for its characteristics to be judged."""

from dataclasses import dataclass, field

import numpy as np

from metrology.datums.scheme import scheme_of
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.geometry.arrays import Array, unit
from metrology.plan import Characteristic, Plan
from metrology.unseen.portions import portion_of


@dataclass
class Layout:
    uneven: bool = False
    """A machine's touches are spaced so that no wave hides between them."""
    least_rings: int = 0
    whole_rings: bool = False
    """No lone pair of points may lie between its rings."""
    generators: bool = False
    """The points of its rings must line up along the axis."""
    only_generators: bool = False
    """And nothing else is asked of it, so that three will do."""
    rows: list[Array] = field(default_factory=list)
    """On a face: the directions of its line elements."""
    pivot: Array | None = None
    """On a face: a point, in mm, of the axis that it is turned about."""
    unit: float | None = None
    """The shortest side, in mm, of a window that its form is judged in."""
    is_gridded: bool = False
    """That window is an area."""
    portions: list[Nominal] = field(default_factory=list)
    """Those that a zone is limited to, in the plan's units."""
    mm_per_unit: float = 1.0
    own_count: int = 0
    """The points that it would get without `unit` and `portions`."""
    count: int = 0
    """And with them; 0 if they ask for none."""


def layouts_of(plan: Plan) -> dict[str, Layout]:
    drawing = Drawing.of(plan)
    layouts = {
        name: Layout(not feature.count or feature.budget(plan.probing) > 0, mm_per_unit=plan.mm_per_unit)
        for name, feature in plan.measured_features.items()
    }
    for characteristic in plan.characteristics:
        for name in layouts.keys() & characteristic.features:
            _provide_for(layouts[name], characteristic, drawing, name)
    for name in (name for name, layout in layouts.items() if layout.generators):
        uses = [c.features for c in plan.characteristics] + [datum.features for datum in plan.datums.values()]
        layouts[name].only_generators = sum(name in plan.sources(each) for use in uses for each in use) == 1
    return layouts


def _provide_for(layout: Layout, characteristic: Characteristic, drawing: Drawing, name: str) -> None:
    kind, nominal, direction = characteristic.type, drawing.nominal(name), characteristic.direction
    layout.whole_rings |= bool(kind == "line-profile" or characteristic.within or characteristic.per)
    if characteristic.within:
        portion = portion_of(characteristic.within, nominal)
        if not any(np.allclose(portion.situation.marks, known.situation.marks) for known in layout.portions):
            layout.portions.append(portion)
    if characteristic.per:
        layout.unit = min(min(characteristic.per.sides) * layout.mm_per_unit, layout.unit or np.inf)
        layout.is_gridded |= kind == "flatness"
    if nominal.type in ("cylinder", "cone") and kind == "straightness":
        layout.least_rings = 3
        layout.generators |= characteristic.zone == "planes" and not direction
    if nominal.type not in ("plane", "width"):
        return
    if kind == "circular-runout":
        axis = scheme_of(drawing, characteristic.datums).axis
        layout.pivot = np.zeros(3) if axis is None else axis.point * drawing.plan.mm_per_unit
    if kind in ("straightness", "line-profile") and direction:
        normal = nominal.situation.direction
        across = np.cross(normal, direction)
        if np.linalg.norm(across) > 0.1:
            layout.rows.append(unit(across if kind == "line-profile" else np.cross(across, normal)))
