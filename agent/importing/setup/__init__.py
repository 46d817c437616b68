"""How to lay and probe an imported part, so that its plan runs as written.

It is an estimate that takes a moment. The planner proves each move, and leaves out what it got wrong.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from agent.importing.setup import wording
from agent.importing.setup.lies import LIES, Lie, lie_of
from agent.importing.setup.outlook import LEANS, outlook_of
from agent.importing.setup.spots import PLAY_IN_A_HOLLOW, hollow_radius, spots_of
from metrology.geometry import Array, Mask, bounds_of
from metrology.model import Mesh
from metrology.plan import Plan
from metrology.solid import solid_of

_BALLS = (4.0, 3.0, 2.0, 1.0, 0.5)  # diameters in mm
_MISPLACEMENTS, _OF_ITS_SIZE = (2.0, 1.0, 0.5), 0.025
_ROUND = 3e-4
_LENGTHS = (50.0, 100.0, 150.0, 200.0, 300.0)


@dataclass(frozen=True)
class Arrangement:
    """In the plan's units."""

    probing: dict[str, Any] = field(default_factory=dict)
    extent: list[list[float]] | None = None
    extent_comment: str = ""
    tools: dict[str, str] = field(default_factory=dict)
    """For each feature that needs another than the mounted one."""
    remarks: list[str] = field(default_factory=list)


def set_up(plan: Plan, ball: float = 2.0) -> Arrangement:
    """`ball` is the diameter, in mm, of the one that is mounted."""
    if (model := plan.part_model) is None or not (solid := solid_of(plan)).drawn:
        return Arrangement()
    names, scale = np.array(list(solid.patches)), plan.mm_per_unit
    spots = spots_of(solid, model, [ball, *(each for each in _BALLS if each < ball - 0.4)])
    outlook, judged = outlook_of(solid, model, spots), _counter(plan, names.tolist())
    lies = [
        lie_of(angles, model, spots, outlook, ball, _LENGTHS)
        for angles in (LIES[:1] if plan.aligned else LIES)
    ]

    def upright_merit(lie: Lie) -> tuple[int, int]:
        return judged(lie.upright), int(lie.upright.sum())

    def merit(lie: Lie) -> tuple[float, ...]:
        effort = np.array([np.count_nonzero(lie.lengths > _LENGTHS[0]), lie.rise > 0, lie.height])
        return judged(lie.reached), int(lie.reached.sum()), *upright_merit(lie), *-effort

    lie = max(lies, key=merit)
    styli = {
        str(name): (float(own), float(length))
        for name, own, length, is_reached in zip(names, spots.balls, lie.lengths, lie.reached, strict=True)
        if is_reached and (own, length) != (ball, _LENGTHS[0])
    }
    tools = wording.tool_names({*styli.values(), *_spare(lie, ball, model.mesh)}, (ball, _LENGTHS[0]))
    probing: dict[str, Any] = {"lie": list(lie.angles), "partial": True}
    if _is_round(model.mesh):
        lie = replace(lie, misalignment=LEANS[-1])
    if lie.misalignment < LEANS[0]:
        probing["misalignment"] = lie.misalignment
    misplacement = _misplacement(model.mesh)
    if misplacement < _MISPLACEMENTS[0]:
        probing["misplacement"] = round(misplacement / scale, 3)
    probing["stylus"] = _stylus(ball, _LENGTHS[0], scale)
    if tools:
        probing |= {
            "substitute_tools": True,
            "tools": {name: _stylus(*own, scale) for own, name in tools.items()},
        }
    upright = max([lie, *lies], key=upright_merit)
    remarks = [
        wording.of_the_lie(lie, names, is_chosen=len(lies) > 1),
        wording.of_an_upright_stylus(lie, upright, judged, len(plan.characteristics)),
        *wording.assumptions(lie, (ball, _LENGTHS[0]), tools),
        *[f"Place this small part within {misplacement:g} mm."] * (misplacement < _MISPLACEMENTS[0]),
    ]
    return Arrangement(
        probing,
        _extent(solid.box, lie, scale),
        wording.of_the_rise(lie, names),
        {name: tools[own] for name, own in styli.items()},
        remarks,
    )


def untouchable(plan: Plan) -> dict[str, str]:
    """The features that are too tight for the smallest ball, each with the reason."""
    if plan.part_model is None:
        return {}
    radii = {
        name: max(map(hollow_radius, own), default=np.inf) for name, own in solid_of(plan).patches.items()
    }
    return {
        name: f"no ball has room in its radius of {radius:.2g} mm; check it by other means"
        for name, radius in radii.items()
        if radius < _BALLS[-1] / 2 + PLAY_IN_A_HOLLOW
    }


def _counter(plan: Plan, names: list[str]) -> Callable[[Mask], int]:
    """Gives how many characteristics rest on the reached features alone."""
    needs = np.zeros((len(plan.characteristics), len(names)), dtype=bool)
    for row, each in zip(needs, plan.characteristics, strict=True):
        sources = plan.datum_sources(each.datums).union(*map(plan.sources, each.features))
        row[:] = [name in sources for name in names]
    return lambda reached: int(np.count_nonzero(~(needs & ~reached).any(axis=1)))


def _spare(lie: Lie, ball: float, mesh: Mesh) -> list[tuple[float, float]]:
    """The estimate is least sure under a raised part. The planner takes this tool only if it must."""
    half = float(np.ptp(mesh.box, axis=0).max()) / 2
    if not lie.rise or lie.lengths.max() > _LENGTHS[0] or half < _LENGTHS[0]:
        return []
    return [(ball, next((length for length in _LENGTHS[:-1] if length >= half), _LENGTHS[-2]))]


def _misplacement(mesh: Mesh) -> float:
    """The first touch must be sure to meet its face, and a small part has only small ones."""
    most = float(np.linalg.norm(np.ptp(mesh.box, axis=0))) * _OF_ITS_SIZE
    return next((each for each in _MISPLACEMENTS if each <= most), _MISPLACEMENTS[-1])


def _is_round(mesh: Mesh) -> bool:
    """No touch finds how such a part is turned, so that doubt stays for the whole run."""
    arms = (mesh.centres - mesh.box.mean(axis=0)) / np.ptp(mesh.box, axis=0).max()
    rows = np.hstack([mesh.normals, np.cross(arms, mesh.normals)])
    return bool(np.linalg.eigvalsh(rows.T * mesh.areas @ rows)[0] < _ROUND * mesh.areas.sum())


def _stylus(ball: float, length: float, scale: float) -> dict[str, float]:
    return {"ball_diameter": round(ball / scale, 4), "length": round(length / scale, 3)}


def _extent(box: Array, lie: Lie, scale: float) -> list[list[float]] | None:
    if not lie.rise:
        return None
    corners: list[list[float]] = (
        (bounds_of(np.vstack([box, box - lie.rise * lie.up])) / scale).round(1 if scale == 1 else 2) + 0.0
    ).tolist()
    return corners
