"""The ways in which a feature can be spoiled. Lengths are mm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from metrology.checking import moved
from metrology.errors import InputError
from metrology.geometry import Array, basis_about, exp, translation
from metrology.plan import Measured
from metrology.solid import Flat, Patch, Wall, localised

ErrorKind = Literal["size", "offset", "lean", "lobing", "bow", "taper", "dust"]
Relief = Callable[[Array], Array]
"""How far the real surface stands toward the air, near points (n, 3)."""

_SIZES = ("tube_diameter", "diameter", "width")
_DEEPEST_RELIEF = 0.5  # beyond this a surface is no longer a small change of its nominal
_SPECK = 0.5  # mm; the radius of a speck of dust, as the ball feels it


@dataclass(frozen=True)
class NamedError:
    feature: str
    kind: ErrorKind
    amount: float

    @property
    def moves_feature(self) -> bool:
        return self.kind in ("size", "offset", "lean")

    def refusal(self, reason: str) -> InputError:
        return InputError(f"the simulator cannot give {self.feature!r} the error `{self.kind}`: {reason}")


def spoiled(good: Measured, drawn: Measured, errors: Sequence[NamedError]) -> Measured:
    """The feature with another size, place or direction. An error of size counts from the drawn size."""
    if sizes := [error for error in errors if error.kind == "size"]:
        key = next((key for key in _SIZES if hasattr(drawn, key)), None)
        if key is None or (size := getattr(drawn, key) + sum(error.amount for error in sizes)) <= 0:
            raise sizes[0].refusal("it has no such size")
        good = good.model_copy(update={key: size})
    for error in errors:
        if error.kind in ("offset", "lean"):
            good = moved(good, _motion(dict(good), error))
    return good


def _motion(values: dict[str, Any], error: NamedError) -> Array:
    axis = np.array(values.get("axis") or values.get("normal") or values.get("normals", [(0.0, 0.0, 1.0)])[0])
    if error.kind == "offset":
        return translation(error.amount * (basis_about(axis)[0] if "axis" in values else axis))
    middle = np.array(values.get("origin", (0.0, 0.0, 0.0)))
    if "size" in values:
        hinge, span = np.array(values["x_axis"]), values["size"][1]
    elif values["type"] in ("cylinder", "cone", "line"):
        along, span = np.array(values.get("direction", axis)), values["length"]
        hinge = np.cross(along, axis) if values.get("normal") else basis_about(along)[1]
        middle = middle + along * span / 2
    else:
        raise error.refusal("it has no length to lean over")
    return translation(middle) @ exp([0, 0, 0, *(hinge * error.amount / span)]) @ translation(-middle)


def relief_of(patch: Patch, error: NamedError, specks: list[Array]) -> Relief:
    """`amount` is from peak to valley. `specks` gets a dust speck's place once the surfaces exist."""
    amount = error.amount
    if abs(amount) > _DEEPEST_RELIEF:
        raise error.refusal(f"errors of form go up to {_DEEPEST_RELIEF} mm")

    def relief(points: Array) -> Array:
        local = localised(patch.pose, points)
        turn, along = np.arctan2(local[:, 1], local[:, 0]), _along(patch, local)
        if error.kind == "dust":
            away = np.linalg.norm(points - specks[0], axis=1) if specks else np.zeros(len(points))
            return np.asarray(amount * np.clip(2 - away / _SPECK, 0, 1))
        if error.kind == "lobing":
            return amount / 2 * np.cos(3 * (np.pi * along if isinstance(patch, Flat) else turn))
        if error.kind == "taper":
            return amount / 2 * along
        bend = np.cos(turn) * patch.shape.air_side if isinstance(patch, Wall) else 1.0
        return amount * (0.5 - along**2) * bend

    return relief


def _along(patch: Patch, local: Array) -> Array:
    """From -1 to 1 over a face's first direction, or along an axis."""
    if isinstance(patch, Wall):
        along = 2 * (local[:, 2] - patch.ends[0]) / patch.spans[0] - 1
    elif isinstance(patch, Flat):
        along = local[:, 0] / patch.half[0]
    else:
        along = 2 * local[:, 2] / np.ptp(patch.box, axis=0).max()
    return np.asarray(np.clip(along, -1, 1))


def waviness(random: np.random.Generator, height: float) -> Relief:
    """What every made surface has: a few long waves, which also change its size and place a little."""
    waves, phases = random.normal(0, 0.08, (3, 4)), random.uniform(0, 2 * np.pi, 4)
    return lambda points: np.sin(points @ waves + phases).sum(axis=1) * (height / 4)
