"""The stylus as the planner sees it, and the plan's probing keys for one feature."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drivers import Speeds
from metrology.geometry import Array, unit
from metrology.plan import FORM, PROFILE, Plan

USUAL_BALL_RADIUS = 1.0
_CLOSELY_HELD = 0.5  # mm of tolerance
_USUAL_CLEARANCE = 10.0
_PLACING = (*PROFILE, "position", "size", "distance", "coordinate")
_SHAFT_SHARE = 0.6  # of the ball, where the plan does not say
_BODY_DIAMETER, _BODY_LENGTH, _HEAD_DIAMETER = 25.0, 50.0, 60.0


@dataclass(frozen=True, eq=False)
class Stylus:
    tool: str | None
    """None is the tool that is mounted."""
    radius: float
    shaft_radius: float
    length: float
    """Up to the probe's body; endless where the plan does not say."""
    axis: Array
    """From the ball up the shaft."""
    head: tuple[float, float] | None = None
    """The angles that give this axis, if the plan states them."""
    body_radius: float = _BODY_DIAMETER / 2
    body_length: float = _BODY_LENGTH
    head_radius: float = _HEAD_DIAMETER / 2
    length_assumed: bool = False
    """The plan states no length, so what is planned must hold for any longer stylus too."""

    @property
    def length_known(self) -> bool:
        return math.isfinite(self.length) and not self.length_assumed

    def sides(self, up: Array) -> Array:
        """(2, 3): two directions across it, the first of them level."""
        level = np.cross(self.axis, up)
        if np.linalg.norm(level) < 0.05:
            level = np.cross(self.axis, np.eye(3)[np.abs(self.axis).argmin()])
        return np.array([unit(level), unit(np.cross(self.axis, level))])


def stated_radius(plan: Plan, tool: str | None) -> float | None:
    diameter = plan.probing.tools.get(tool or "", plan.probing.stylus).ball_diameter
    return diameter and diameter * plan.mm_per_unit / 2


def stylus_of(plan: Plan, tool: str | None, radius: float | None, axis: Array) -> Stylus:
    """`radius` is the machine's word, which beats the plan's."""
    stated, scale = plan.probing.tools.get(tool or "", plan.probing.stylus), plan.mm_per_unit
    radius = radius or stated_radius(plan, tool) or USUAL_BALL_RADIUS

    def mm(length: float | None, usual: float) -> float:
        return length * scale if length else usual

    return Stylus(
        tool,
        radius,
        mm(stated.shaft_diameter, 2 * _SHAFT_SHARE * radius) / 2,
        mm(stated.length, math.inf),
        axis,
        body_radius=mm(stated.body_diameter, _BODY_DIAMETER) / 2,
        body_length=mm(stated.body_length, _BODY_LENGTH),
        head_radius=mm(stated.head_diameter, _HEAD_DIAMETER) / 2,
    )


def head_axis(head: tuple[float, float]) -> Array:
    """In machine coordinates. Heads differ, so the machine's own answer is checked again after the turn."""
    tilt, turn = np.radians(head)
    return np.array([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])


def head_angles(axis: Array) -> str:
    """The reverse of `head_axis`, in words."""
    tilt, turn = np.degrees([math.acos(np.clip(axis[2], -1, 1)), math.atan2(axis[1] + 1e-12, axis[0])])
    return f"A{round(tilt, 1):g} B{round(turn, 1) + 0.0 if tilt > 0.05 else 0:g}"


@dataclass(frozen=True)
class Habits:
    """A feature's own keys, or else those of `[probing]`, in mm."""

    approach: float
    search: float
    retract: float | None
    edge_margin: float | None
    speeds: Speeds
    tool: str | None
    head: tuple[float, float] | None
    clearance: float
    leeways: Mapping[str, float] = field(default_factory=dict)
    """For each of the plan's features that has one, the widest tolerance on where its surface lies."""
    form: float = 0.0
    """The widest tolerance on this feature's form."""


def habits_of(plan: Plan, name: str | None = None) -> Habits:
    def key(key: str) -> Any:
        own = getattr(plan.features[name], key, None) if name else None
        return getattr(plan.probing, key) if own is None else own

    def length(name: str) -> float | None:
        return None if (value := key(name)) is None else float(value) * plan.mm_per_unit

    leeways = _leeways(plan)
    forms = (c.tolerance or 0.0 for c in plan.characteristics if c.type in FORM and name in c.features)
    is_machined = plan.model and name and leeways.get(name, 0.0) <= _CLOSELY_HELD
    return Habits(
        length("approach") or (2.0 if is_machined else 3.0),
        length("search") or 3.0,
        length("retract"),
        length("edge_margin"),
        Speeds(length("move_speed"), length("touch_speed"), length("scan_speed")),
        key("tool"),
        key("head"),
        plan.clearance * plan.mm_per_unit if plan.clearance else _USUAL_CLEARANCE,
        leeways,
        max(forms, default=0.0) * plan.mm_per_unit,
    )


def _leeways(plan: Plan) -> dict[str, float]:
    leeways: dict[str, float] = {}
    for each in plan.characteristics:
        if each.type in _PLACING:
            width = max(each.tolerance or 0.0, each.spread) * plan.mm_per_unit
            leeways |= {name: max(leeways.get(name, 0.0), width) for name in each.features}
    return leeways


def tools_of(plan: Plan) -> list[str | None]:
    """Those that a run may use, the usual one first."""
    named = [habits_of(plan, name).tool for name in (None, *plan.measured_features)]
    return list(dict.fromkeys([*named, *(plan.probing.tools if plan.probing.substitute_tools else ())]))
