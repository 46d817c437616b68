"""Whether a plan's features lie on its model."""

from collections.abc import Iterator, Sequence

import numpy as np

from metrology.geometry.arrays import Array
from metrology.model import Model
from metrology.plan import Measured, Plan
from metrology.solid import FITS_WITHIN, Patch, solid_of

_LARGEST = 15_000.0  # mm
_SMALLEST = 0.5
_BETWEEN_UNITS = (25.4, 10.0, 1000.0, 1000 / 25.4)
_CURE = "so one of them is in other units; correct `units`, or save the model again in the plan's"


def misfits(plan: Plan, model: Model) -> Iterator[str]:
    span = float(np.ptp(model.mesh.box, axis=0).max())
    if not _SMALLEST <= span <= _LARGEST:
        yield f"model: {model.name} is {span:.4g} mm across, which cannot be what the plan means, {_CURE}"
        return
    solid = solid_of(plan)
    off = {
        name: mistake
        for name, patches in solid.patches.items()
        if (mistake := _misfit(model, solid.features[name], patches, plan.mm_per_unit))
    }
    if len(off) > len(solid.patches) / 2 and (
        problem := other_units(model, np.vstack([_places(patch) for patch in solid.drawn]))
    ):
        yield problem
        return
    yield from (f"features.{name}: {mistake}" for name, mistake in off.items())


def _places(patch: Patch) -> Array:
    steps = (np.arange(8) + 0.5) / 8
    return patch.grid(steps, steps)


def _misfit(model: Model, feature: Measured, patches: Sequence[Patch], mm_per_unit: float) -> str | None:
    for patch in patches:
        if patch.region is not None:
            continue
        closest = model.mesh.closest(places := _places(patch))
        away = np.abs(closest.heights)
        is_reversed = np.einsum("ni,ni->n", closest.normals, patch.project(places)[2]) < -0.8
        if np.mean(is_reversed & (away < FITS_WITHIN + model.sag)) > 0.1:
            return f"{model.name} has its material on the other side; correct `side` or `normal`"
        if np.median(away) < FITS_WITHIN:  # it may run through the middles of coarse facets
            corners = model.mesh.vertices[model.mesh.triangles[closest.triangles]].reshape(-1, 3)
            away = np.abs(patch.heights(corners)).reshape(-1, 3).max(axis=1)
        return (
            f"no face of {model.name} lies on it; the surface is {np.median(away) / mm_per_unit:.3g} away. "
            "Correct its nominals, give `faces` in their place, or check that this is the right model"
        )
    if patches and feature.probe_points:
        away = model.mesh.distance(np.array(feature.probe_points))
        slack = np.abs([patch.heights(np.array(feature.probe_points)) for patch in patches]).min(axis=0)
        if (is_off := away > slack + 3 * FITS_WITHIN + model.sag).any():
            return f"{model.name} has no surface at its probe point {is_off.argmax() + 1}; move the point"
    return None


def other_units(model: Model, places: Array) -> str | None:
    """The problem, if these places of the plan would lie on the model in other units."""
    spread = np.ptp(places, axis=0).max() or np.abs(places).max()

    def share(factor: float) -> float:
        # Shrunk to a speck at the origin, any plan would lie on a model that has a corner there.
        if spread < 0.1 * factor * np.ptp(model.mesh.box, axis=0).max():
            return 0.0
        away = factor * model.mesh.distance(places / factor)
        return float(np.mean(away < min(factor, 1.0) * FITS_WITHIN + factor * model.sag))

    best = max((1.0, *_BETWEEN_UNITS, *(1 / factor for factor in _BETWEEN_UNITS)), key=share)
    if best == 1 or share(best) <= 0.5:
        return None
    how = f"{best:.4g} times smaller" if best > 1 else f"{1 / best:.4g} times larger"
    return f"model: {model.name} is {how} than the plan's features, {_CURE}"
