"""The ways in which a feature can be spoiled. Lengths are mm."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from metrology.checking import moved, suggestion
from metrology.errors import InputError
from metrology.features import nominal_of
from metrology.geometry import Array, basis_about, exp, translation, unit
from metrology.plan import Measured, Surface
from simulator.part.adjustments import grown

FormKind = Literal["lobing", "oval", "bow", "barrel", "taper", "ripple", "step", "bump", "dust"]
ErrorKind = Literal["size", "length", "angle", "offset", "axial", "x", "y", "z", "radial", "lean", FormKind]
WITH_A_WIDTH = ("ripple", "bump", "lobing")
WITH_A_PLACE = ("step", "bump", "dust")

_SIZES = {"size": ("tube_diameter", "diameter", "width"), "length": ("length",), "angle": ("angle",)}
_AT_THE_MIDDLE = 0.5
_STRAIGHT = 180.0


@dataclass(frozen=True)
class NamedError:
    feature: str
    kind: ErrorKind
    amount: float
    """In degrees for `angle`."""
    width: float | None = None
    """For `lobing`, the count of lobes."""
    at: tuple[float, float, float] | None = None
    """A place on the feature; for `radial`, the middle of its group."""

    def in_mm(self, mm_per_unit: float) -> "NamedError":
        x, y, z = (mm_per_unit * value for value in self.at or (0, 0, 0))
        amount = self.amount * (1.0 if self.kind == "angle" else mm_per_unit)
        width = self.width and self.width * (1.0 if self.kind == "lobing" else mm_per_unit)
        return replace(self, amount=amount, width=width, at=self.at and (x, y, z))

    @property
    def moves_feature(self) -> bool:
        return self.kind not in get_args(FormKind)

    def refusal(self, reason: str) -> InputError:
        return InputError(f"the simulator cannot give {self.feature!r} the error `{self.kind}`: {reason}")


def on_members(errors: Sequence[NamedError], features: Mapping[str, Measured]) -> list[NamedError]:
    """An error of a pattern, such as `bolts` or `bolts_seat`, is one of each member."""
    found = []
    for error in errors:
        names = [error.feature] if error.feature in features else _members(error.feature, features)
        if not names:
            raise error.refusal(f"the plan has no such feature; {suggestion(error.feature, features)}")
        at = _middle(names, features) if error.kind == "radial" else error.at
        found += [replace(error, feature=name, at=at) for name in names]
    return found


def _group(member: str) -> str:
    return re.sub(r"_\d+(_[a-z]+)?$", r"\1", member)


def _members(group: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if _group(name) == group]


def _middle(names: Sequence[str], features: Mapping[str, Measured]) -> tuple[float, float, float]:
    """Of the circle through the members; of a row, its middle. One member has that of its whole group."""
    if len(names) == 1:
        names = _members(_group(names[0]), features) or names
    places = np.array([nominal_of(features[name]).situation.point for name in names])
    arms = places - places.mean(axis=0)
    squares = (arms**2).sum(axis=1)
    x, y, z = places.mean(axis=0) + np.linalg.lstsq(2 * arms, squares - squares.mean(), rcond=1e-4)[0]
    return x, y, z


def spoiled_features(
    good: Mapping[str, Measured], drawn: Mapping[str, Measured], errors: Sequence[NamedError]
) -> dict[str, Measured]:
    """With other sizes, places or directions. Those that keep theirs are the same objects."""
    features = dict(good)
    for error in (error for error in errors if error.kind in _SIZES):
        name = error.feature
        amount = sum(other.amount for other in errors if (other.feature, other.kind) == (name, error.kind))
        features[name] = _resized(features[name], drawn[name], error, amount)
    for error in (error for error in errors if error.moves_feature and error.kind not in _SIZES):
        features[error.feature] = moved(features[error.feature], _motion(features[error.feature], error))
    return features


def _resized(feature: Measured, drawn: Measured, error: NamedError, amount: float) -> Measured:
    """An error of size counts from the drawn size."""
    if isinstance(drawn, Surface) and error.kind == "size":
        return grown(drawn, amount)
    key = next((key for key in _SIZES[error.kind] if getattr(drawn, key, None) is not None), None)
    if key is None or (key == "length" and drawn.type != "slot"):
        raise error.refusal("it has no such size")
    size = getattr(drawn, key) + amount
    if size <= 0 or (key == "angle" and size >= _STRAIGHT):
        raise error.refusal(f"its {key} would be {size:g}")
    return feature.model_copy(update={key: size})


def _motion(feature: Measured, error: NamedError) -> Array:
    values: dict[str, Any] = dict(feature)
    axis = np.array(values.get("axis") or values.get("normal") or values.get("normals", [(0.0, 0.0, 1.0)])[0])
    sideways = basis_about(axis)[0] if "axis" in values else axis
    ways = dict(zip("xyz", np.eye(3), strict=True), offset=sideways, axial=axis)
    if error.kind in ways:
        return translation(error.amount * ways[error.kind])
    if error.kind == "radial":
        arm = nominal_of(feature).situation.point - np.array(error.at)
        if np.linalg.norm(arm) < _AT_THE_MIDDLE:
            raise error.refusal("it does not lie off the middle of a pattern")
        return translation(error.amount * unit(arm))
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
