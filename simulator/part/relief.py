"""How far the real surface stands toward the air from the ideal one: waves, errors of form, threads. mm."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from metrology.geometry import Array
from metrology.solid import Flat, Freeform, Patch, Solid, Wall, hand_places, localised, point_count
from simulator.part.errors import NamedError

_Form = Callable[[Array], Array]

_DEEPEST = 0.5  # beyond this a surface is no longer a small change of its nominal
_SPECK = 0.5  # the radius of a speck of dust, as the ball feels it
_WIDTHS = {"bump": 10.0, "ripple": 8.0, "lobing": 3.0}  # across; from crest to crest; a count
_ON_IT = 1.0
_FLANK = math.radians(30)
_THREAD_DEPTH = 0.625 * math.cos(_FLANK)  # of the pitch


class Relief:
    """It lies on the patches of `made`; a speck or a bump lies at a first point of `nominal`."""

    def __init__(
        self, nominal: Solid, made: Solid, errors: Sequence[NamedError], seed: int, waves: float
    ) -> None:
        random = np.random.default_rng([seed, 1])
        # What every made surface has: a few long waves, which also change its size and place a little.
        self._waves, self._phases = random.normal(0, 0.08, (3, 4)), random.uniform(0, 2 * np.pi, 4)
        self.waviness = waves
        self._forms: dict[Patch, list[_Form]] = defaultdict(list)
        self._most: dict[Patch, float] = defaultdict(float)
        for error in (error for error in errors if not error.moves_feature):
            if abs(error.amount) > _DEEPEST:
                raise error.refusal(f"errors of form go up to {_DEEPEST} mm")
            spot = _spot(nominal, error)
            for patch in made.patches[error.feature]:
                self._forms[patch].append(_form(patch, error, spot))
                self._most[patch] += abs(error.amount)
        self._threads: dict[Patch, tuple[float, float]] = {
            patch: (pitch, random.random())  # no drawing says where a thread starts
            for patch in made.drawn
            if (pitch := getattr(made.features[patch.feature], "pitch", None))
        }

    def most(self, patch: Patch) -> float:
        """How far its own relief may stand out."""
        return self._most.get(patch, 0.0)

    def has_own(self, patch: Patch) -> bool:
        return patch in self._forms or patch in self._threads

    def waves(self, points: Array) -> Array:
        return np.asarray(np.sin(points @ self._waves + self._phases).sum(axis=1) * (self.waviness / 4))

    def own(self, patch: Patch, points: Array, radius: float) -> Array:
        """Without the waves, under balls of `radius` at these points."""
        height = np.zeros(len(points))
        if forms := self._forms.get(patch):
            feet = patch.project(points)[1]
            height += sum(form(feet) for form in forms)
        if thread := self._threads.get(patch):
            height -= _sunk_in_thread(patch, *thread, points, radius)
        return height


def _spot(nominal: Solid, error: NamedError) -> Array | None:
    """Where the error says; for a bump or a speck, otherwise at the first point that an operator takes."""
    name = error.feature
    if error.at:
        at = np.array([error.at])
        if all(patch.distance(at)[0] > _ON_IT for patch in nominal.patches[name]):
            raise error.refusal("its place does not lie on the feature")
        return np.asarray(at[0])
    if error.kind not in ("bump", "dust"):
        return None
    places = hand_places(nominal, name, point_count(nominal.features[name]))
    return next((points[0] for _, points in places if len(points)), None)


def _form(patch: Patch, error: NamedError, spot: Array | None) -> _Form:
    """Its amount is from peak to valley."""
    along_of, length = _lengthwise(patch)
    is_face = isinstance(patch, Flat | Freeform)
    edge = 0.0 if spot is None else float(along_of(spot[None])[0])
    centre = np.full(3, np.inf) if spot is None else spot
    width = error.width or _WIDTHS.get(error.kind, 1.0)

    def form(feet: Array) -> Array:
        local, along = localised(patch.pose, feet), np.clip(along_of(feet), -1, 1)
        turn = np.pi * along if is_face else np.arctan2(local[:, 1], local[:, 0])
        away, dome = np.linalg.norm(feet - centre, axis=1), 0.5 - along**2
        shapes: dict[str, Callable[[], Array]] = {
            "lobing": lambda: np.cos(math.ceil(width) * turn) / 2,
            "oval": lambda: np.cos(2 * turn) / 2,
            "bow": lambda: dome * (np.cos(turn) * patch.shape.air_side if isinstance(patch, Wall) else 1.0),
            "barrel": lambda: dome,
            "taper": lambda: along / 2,
            "ripple": lambda: np.cos(np.pi * along * length / width) / 2,
            "step": lambda: np.clip((along - edge) * length / 2 + 0.5, 0, 1),
            "bump": lambda: (1 + np.cos(np.pi * np.minimum(2 * away / width, 1))) / 2,
            "dust": lambda: np.clip(2 - away / _SPECK, 0, 1),
        }
        return error.amount * shapes[error.kind]()

    return form


def _lengthwise(patch: Patch) -> tuple[_Form, float]:
    """What runs from -1 to 1 along an axis or over a face's first direction, and over what length."""
    way, middle, length = patch.axis, patch.pose[:3, 3], float(np.ptp(patch.box, axis=0).max())
    if isinstance(patch, Wall):
        middle, length = patch.on_axis(sum(patch.ends) / 2), patch.spans[0]
    elif isinstance(patch, Flat):
        way, length = patch.pose[:3, 0], patch.spans[0]
    elif isinstance(patch, Freeform):
        way, middle = np.eye(3)[np.ptp(patch.box, axis=0).argmax()], patch.box.mean(axis=0)
    return lambda points: 2 * (points - middle) @ way / length, length


def _sunk_in_thread(patch: Patch, pitch: float, start: float, points: Array, radius: float) -> Array:
    """A ball rides on the crest, then on its edge, then on a flank; a very small one reaches the root."""
    x, y, level = localised(patch.pose, points).T
    phase = (level / pitch - np.arctan2(y, x) / (2 * np.pi) + start) % 1 - 0.5
    past_crest = abs(pitch) * np.maximum(np.abs(phase) - (1 / 8 if patch.internal else 1 / 16), 0.0)
    on_edge = radius - np.sqrt(np.maximum(radius**2 - past_crest**2, 0.0))
    on_flank = past_crest / math.tan(_FLANK) - radius
    sunk = np.where(past_crest < radius * math.cos(_FLANK), on_edge, on_flank)
    return np.asarray(np.minimum(sunk, _THREAD_DEPTH * abs(pitch)))
