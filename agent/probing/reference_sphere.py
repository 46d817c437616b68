"""Measures the probe's ball against a sphere of known size."""

from collections.abc import Callable
from contextlib import aclosing

import numpy as np
import tomli_w

import metrology
from agent.identity import timestamp
from agent.probing import events
from agent.probing.errors import ProbingError
from agent.probing.qualification import ANOTHER_BALL, Qualification
from agent.probing.sequence import probe_part
from agent.probing.setup import Setup
from drivers import Machine, PointSource
from metrology.geometry import Array
from metrology.plan import Plan

# The 25 points of ISO 10360-5: degrees from the pole, and points on that ring.
_RINGS = ((0.0, 1), (22.5, 4), (45.0, 8), (67.5, 4), (90.0, 8))


def sphere_plan(diameter: float, tool: str | None) -> Plan:
    """Its origin is the sphere's centre. The stem must come from below."""
    radius = diameter / 2
    angles = np.radians(
        [(down, 22.5 * at + 360 * n / count) for at, (down, count) in enumerate(_RINGS) for n in range(count)]
    )
    down, turn = angles.T
    points = radius * np.column_stack(
        [np.sin(down) * np.cos(turn), np.sin(down) * np.sin(turn), np.cos(down)]
    )
    sphere = {"type": "sphere", "side": "external", "origin": [0, 0, 0], "diameter": diameter}
    return metrology.parse_plan(
        tomli_w.dumps(
            {
                "format": 1,
                "part": "reference sphere",
                "extent": [[-radius] * 3, [radius] * 3],
                "probing": {"misalignment": 0.0} | ({"tool": tool} if tool else {}),
                "features": {"sphere": sphere | {"probe_points": points.tolist()}},
            }
        )
    )


async def qualify(
    plan: Plan,
    machine: Machine,
    part_at: Array,
    diameter: float,
    most_form: float,
    show: Callable[[str], None],
) -> Qualification:
    if isinstance(machine, PointSource) and machine.scanner:
        raise ProbingError("a scanner has no ball to qualify")
    taken = []
    async with aclosing(probe_part(plan, machine, Setup(part_at))) as probing:
        async for event in probing:
            if isinstance(event, events.PointsTaken):
                taken.append(event)
            elif isinstance(event, events.Prompt):
                show(event.text)
    fit = metrology.fit("sphere", np.vstack([event.points for event in taken]), side="external")
    assert fit.diameter
    radius, stated = (fit.diameter - diameter) / 2, taken[0].probe_radius
    if radius <= 0 or abs(radius - stated) > ANOTHER_BALL:
        raise ProbingError(
            f"the ball's radius comes out as {radius:.4f} mm, and the machine says {stated:g} mm; "
            "check --diameter and the stylus. Nothing was stored"
        )
    if fit.form > most_form:
        raise ProbingError(
            f"the form error is {fit.form:.4f} mm, over --max-form {most_form:g}; clean ball and sphere, and "
            "tighten the stylus. Nothing was stored"
        )
    return Qualification(radius=radius, form=fit.form, sphere_diameter=diameter, time=timestamp())
