"""Whether each characteristic means something, by the same code that will judge it, run on the nominals."""

from collections.abc import Callable, Iterator

from metrology.checking.rules import feature_problems, key_problems
from metrology.checking.zones import zone_problems
from metrology.datums.directions import with_direction
from metrology.datums.scheme import Scheme, scheme_of
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.material import material_limits
from metrology.features.sizes import measure_of, require_gauging_place
from metrology.plan import Characteristic
from metrology.plan.characteristics import DIMENSIONS, FORM, ORIENTATION, PROFILE, RUNOUT
from metrology.tolerances import dimensions, location
from metrology.tolerances.distance import drawn_distance
from metrology.tolerances.elements import drawn_elements
from metrology.tolerances.line_profile import section_normal
from metrology.tolerances.orientation import oriented_core
from metrology.tolerances.runout import runout_axis

_DISTANCES = ("centre", "minimum", "maximum", "depth", "height", "wall", "across")


def _refusal(key: str, attempt: Callable[[], object]) -> list[str]:
    try:
        attempt()
    except InputError as error:
        return [f"{key}: {error}"]
    return []


class Callouts:
    def __init__(self, drawing: Drawing, doubtful: set[str]) -> None:
        """`doubtful` features are named by a malformed characteristic, which may have been their size."""
        self._drawing, self._plan, self._doubtful = drawing, drawing.plan, doubtful
        self._by_id = {characteristic.id: characteristic for characteristic in self._plan.characteristics}

    def problems_of(self, characteristic: Characteristic, *, resolved: bool) -> list[str]:
        """Each begins with its key. Unless its features and datums are `resolved`, only keys are checked."""
        problems = [*key_problems(characteristic), *self._combinations(characteristic)]
        if not resolved:
            return problems
        for name in characteristic.features:
            problems += feature_problems(characteristic, name, self._plan.features[name])
        if problems:
            return problems
        for name in characteristic.features:
            problems += self._feature_options(characteristic, name)
        problems += zone_problems(characteristic, self._drawing)
        if characteristic.type == "size" or characteristic.type in FORM:
            return problems
        if refusal := _refusal("datums", lambda: scheme_of(self._drawing, characteristic.datums)):
            return problems + refusal
        scheme = scheme_of(self._drawing, characteristic.datums)
        problems += self._datum_modifiers(characteristic, scheme)
        return problems + _refusal("features", lambda: self._rehearse(characteristic, scheme))

    def _combinations(self, characteristic: Characteristic) -> Iterator[str]:
        kind, count = characteristic.type, len(characteristic.features)
        unheld = not (characteristic.datums or self._plan.aligned or characteristic.simultaneous)
        upper = self._by_id.get(characteristic.composite or "")
        angle_count = 2 if characteristic.direction is None else 1
        mistakes = {
            'by: "surface" needs a virtual condition; add `modifier`': (
                characteristic.by == "surface" and characteristic.modifier == "RFS"
            ),
            'by: "surface" cannot be projected; remove one of them': (
                characteristic.by == "surface" and characteristic.projected
            ),
            "modifier: under asme, concentricity is regardless of size; use position": (
                kind == "concentricity"
                and characteristic.modifier != "RFS"
                and self._drawing.rules.concentricity == "midpoints"
            ),
            "best_fit: it goes with `form_only`; add that, or remove the datums that should not hold": (
                characteristic.best_fit and not characteristic.form_only
            ),
            "outside: a form-only zone has no side; remove it": (
                characteristic.form_only and characteristic.outside is not None
            ),
            "datums: one feature has no position without a datum; add `datums`": (
                kind == "position" and unheld and count == 1
            ),
            f"composite: it must name an upper segment of the type {kind}, with the same features": upper
            and (
                upper.composite or upper.type != kind or set(upper.features) != set(characteristic.features)
            ),
            "features: a distance takes two, or three where the third gives its direction": (
                kind == "distance" and count not in ((2,) if characteristic.direction else (2, 3))
            ),
            "relation: it needs `plane`, and `direction` or a third feature; add them": (
                characteristic.relation == "perpendicular"
                and not (characteristic.plane and (characteristic.direction or count == 3))
            ),
            "measure: a distance is measured by centre, minimum, maximum, depth, height, wall or across": (
                kind == "distance" and characteristic.measure not in (None, *_DISTANCES)
            ),
            "features: an angle takes two, or one and `direction`": kind == "angle" and count != angle_count,
        }
        return (text for text, made in mistakes.items() if made)

    def _feature_options(self, characteristic: Characteristic, name: str) -> Iterator[str]:
        nominal = self._drawing.nominal(name)
        if characteristic.type == "size":
            yield from _refusal(
                "measure",
                lambda: require_gauging_place(self._drawing, name, measure_of(characteristic, nominal)),
            )
            if characteristic.envelope and not nominal.has_size:
                yield f"envelope: a {nominal.type} has none; remove it"
        if characteristic.modifier != "RFS":
            yield from self._material_condition("modifier", name)
        if characteristic.projected and not (
            nominal.situation.kind == "line" and nominal.situation.has_length
        ):
            yield f"projected: {name!r} has no axis to project; measure it as a cylinder"
        if characteristic.type in (*PROFILE, *RUNOUT) and not nominal.has_surface:
            yield f"features: {name!r} has no surface; give it a `normal`"
        if characteristic.type in ORIENTATION and not nominal.situation.has_length:
            yield f"features: {name!r} is a point, which has no orientation; use position"
        if characteristic.type == "straightness":
            if nominal.type == "plane" and not self._runs_along(characteristic, name):
                yield "direction: straightness of a plane needs the direction of its line elements, along it"
            if (
                characteristic.modifier != "RFS"
                and characteristic.zone == "planes"
                and not characteristic.direction
            ):
                yield "modifier: line elements earn no bonus; remove it, or judge the axis"

    def _runs_along(self, characteristic: Characteristic, name: str) -> bool:
        normal = self._drawing.nominal(name).situation.direction
        return characteristic.direction is not None and abs(float(normal @ characteristic.direction)) < 0.5

    def _material_condition(self, key: str, name: str) -> list[str]:
        if name in self._doubtful and self._drawing.nominal(name).has_size:
            return []
        return _refusal(key, lambda: material_limits(self._drawing, name))

    def _datum_modifiers(self, characteristic: Characteristic, scheme: Scheme) -> Iterator[str]:
        for stage in scheme.stages:
            if stage.reference.boundary and characteristic.type in (*RUNOUT, *DIMENSIONS):
                yield f"datums: {characteristic.type} has no datum shift; write {stage.reference.name} alone"
            elif stage.reference.boundary:
                for name in stage.features:
                    yield from self._material_condition("datums", name)

    def _rehearse(self, characteristic: Characteristic, scheme: Scheme) -> None:
        drawing, kind, names = self._drawing, characteristic.type, characteristic.features
        if kind == "symmetry":
            for group in location.symmetric_groups(characteristic, drawing):
                location.symmetry_plane(characteristic, drawing, scheme, group)
        elif kind == "distance":
            drawn_distance(characteristic, drawing, names)
        elif kind == "angle":
            dimensions.angles(characteristic, drawn_elements(drawing, names))
        else:
            for name in names:
                self._rehearse_feature(characteristic, scheme, name)

    def _rehearse_feature(self, characteristic: Characteristic, scheme: Scheme, name: str) -> None:
        drawing, kind = self._drawing, characteristic.type
        if kind in ORIENTATION:
            oriented_core(characteristic, drawing, scheme, name)
        elif kind in RUNOUT:
            runout_axis(drawing, scheme, name)
        elif kind in ("concentricity", "coaxiality"):
            location.concentric_core(characteristic, drawing, scheme, name)
        elif kind == "position":
            location.true_core(with_direction(characteristic, drawing, name), drawing.nominal(name))
        elif kind == "line-profile":
            section_normal(characteristic, drawing, name)
        elif kind == "coordinate":
            dimensions.require_located(characteristic, drawing, scheme, name)
