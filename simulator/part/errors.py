"""The ways in which a feature can be spoiled. Lengths are mm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from metrology.checking import moved, suggestion
from metrology.errors import InputError
from metrology.geometry import Array, basis_about, exp, translation
from metrology.plan import Measured, Surface
from simulator.part.adjustments import grown

FormKind = Literal["lobing", "oval", "bow", "barrel", "taper", "ripple", "step", "bump", "dust"]
ErrorKind = Literal["size", "length", "angle", "offset", "axial", "x", "y", "z", "lean", FormKind]

_SIZES = {"size": ("tube_diameter", "diameter", "width"), "length": ("length",), "angle": ("angle",)}
_STRAIGHT = 180.0


@dataclass(frozen=True)
class NamedError:
    feature: str
    kind: ErrorKind
    amount: float
    """In degrees for `angle`."""

    @property
    def moves_feature(self) -> bool:
        return self.kind not in get_args(FormKind)

    def refusal(self, reason: str) -> InputError:
        return InputError(f"the simulator cannot give {self.feature!r} the error `{self.kind}`: {reason}")


def spoiled_features(
    good: Mapping[str, Measured], drawn: Mapping[str, Measured], errors: Sequence[NamedError]
) -> dict[str, Measured]:
    """With other sizes, places or directions. Those that keep theirs are the same objects."""
    features = dict(good)
    for error in errors:
        if error.feature not in good:
            raise error.refusal(f"the plan has no such feature; {suggestion(error.feature, good)}")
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
