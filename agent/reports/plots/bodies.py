"""A plan's part and fixtures for the pictures, in the plan's coordinates and units."""

import hashlib
from typing import Any

import numpy as np

from agent.reports.plots.meshes import DrawnMesh, drawn_mesh
from agent.reports.plots.thinning import shares
from metrology.plan import Plan
from metrology.solid import solid_of

MOST_TRIANGLES = 60_000
_MOST_IN_FIXTURES = 20_000
_LESS_THAN_A_FACE = ("point", "line", "circle", "targets")


def bodies_digest(plan: Plan) -> str | None:
    """The same for plans whose `bodies_of` is. None for a plan with neither model nor fixtures."""
    if plan.part_model is None and not plan.fixtures:
        return None
    models = [model.digest for model in plan.models.values()]
    drawn = plan.model_dump_json(include={"model", "fixtures", "units", "features"})
    return hashlib.sha256(repr((models, drawn)).encode()).hexdigest()


def bodies_of(plan: Plan) -> dict[str, Any] | None:
    if (digest := bodies_digest(plan)) is None:
        return None
    scale, model = plan.mm_per_unit, plan.part_model
    fixtures = dict(enumerate(plan.fixture_models(scale)))
    allowed = shares({key: len(each.mesh.triangles) for key, each in fixtures.items()}, _MOST_IN_FIXTURES)
    bodies = {
        "digest": digest,
        "fixtures": [drawn_mesh(each, allowed[key]).packed(scale) for key, each in fixtures.items()],
    }
    if model is None:
        return bodies | {"part": None, "faces": [], "thinned": False}
    part = drawn_mesh(model, MOST_TRIANGLES)
    thinned = len(part.triangles) < len(model.mesh.triangles)
    return bodies | {"part": part.packed(scale), "faces": _faces(plan, part), "thinned": thinned}


def _faces(plan: Plan, part: DrawnMesh) -> list[tuple[str, list[int]]]:
    """Each feature's triangles: the first of a run, the one after its last, and so on."""
    faces, solid = [], solid_of(plan)
    for name, patches in solid.patches.items():
        regions = [patch.region.triangles for patch in patches if patch.region]
        if regions and solid.features[name].type not in _LESS_THAN_A_FACE:
            is_own = np.isin(part.sources, np.concatenate(regions), kind="table")
            faces.append((name, np.flatnonzero(np.diff(is_own, prepend=False, append=False)).tolist()))
    return faces
