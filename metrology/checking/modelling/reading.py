"""Fetches a plan's models, and fills in the features that name only their faces."""

from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from metrology.errors import MetrologyError, PlanError
from metrology.geometry.arrays import Array
from metrology.model import Model, ModelSource, ModelSurface, Region
from metrology.plan import MM_PER_UNIT, Plan, Surface
from metrology.plan.fields import Vector

_POINTS = TypeAdapter(tuple[Vector, ...])
_ROUGHLY = 5  # times FITS_WITHIN: a point on a face is often read off a screen
_ON_AN_EDGE = 0.01
_SAME_EITHER_SIDE = ("circle", "cylinder", "cone", "sphere", "torus", "slot", "point", "line", "targets")


class Modelling:
    """Raises `PlanError` at once: without its faces, nothing else about a feature can be checked."""

    def __init__(self, tables: dict[str, Any], models: ModelSource | None, source: str) -> None:
        self._source, self._scale = source, MM_PER_UNIT.get(str(tables.get("units")), 1.0)
        self._models: dict[str, Model] = {}
        self._surfaces: dict[str, ModelSurface] = {}
        self._points: list[Array] = []
        fixtures = tables.get("fixtures")
        names = [("model", tables.get("model"))]
        names += [("fixtures", each) for each in (fixtures[:100] if isinstance(fixtures, list) else [])]
        for key, name in names:
            if not isinstance(name, str) or not name or name in self._models:
                continue
            if models is None:
                raise PlanError(
                    [
                        f"{key}: {name!r} cannot be found from a plan's text alone; read the plan "
                        "from its file"
                    ],
                    source,
                )
            try:
                solid = tables.get("solid") if key == "model" else None
                chosen = [solid] if type(solid) is int and solid >= 1 else []
                self._models[name] = models(name, self._scale, *chosen)
            except MetrologyError as error:
                raise PlanError([f"{key}: {error}"], source) from None
        self._part = self._models.get(str(tables.get("model")))

    def with_nominals(self, tables: dict[str, Any]) -> dict[str, Any]:
        features, problems = tables.get("features"), []
        if not isinstance(features, dict):
            return tables
        filled = dict(features)
        for name, entry in features.items():
            if isinstance(entry, dict) and "faces" in entry:
                try:
                    filled[name] = self._nominals(name, entry) | entry
                except MetrologyError as error:
                    problems.append(f"features.{name}.faces: {error}")
        if problems:
            from metrology.checking.modelling.misfits import other_units

            units = self._part and self._points and other_units(self._part, np.vstack(self._points))
            raise PlanError([units] if units else problems, self._source)
        return tables | {"features": filled}

    def attached(self, plan: Plan) -> Plan:
        if not self._models:
            return plan
        features = {
            name: feature.modelled_as(self._surfaces[name])
            if isinstance(feature, Surface) and name in self._surfaces
            else feature
            for name, feature in plan.features.items()
        }
        return plan.model_copy(update={"features": features}).with_models(self._models)

    def _nominals(self, name: str, entry: dict[str, Any]) -> dict[str, Any]:
        from metrology.checking.modelling.nominals import nominal_keys  # slow to import, as is the solid
        from metrology.solid import faces_at

        if self._part is None:
            raise MetrologyError("faces are those of a CAD model; add `model`, or type the nominals")
        try:
            points = np.array(_POINTS.validate_python(entry["faces"])).reshape(-1, 3) * self._scale
        except ValidationError:
            points = np.zeros((0, 3))
        if not len(points):
            raise MetrologyError("give a point on each face, such as [[10, 0, 5]]")
        self._points.append(points)
        kind = str(entry.get("type"))
        self._require_on_faces(self._part, points, may_be_on_a_seam=kind in _SAME_EITHER_SIDE)
        if kind != "surface":
            return nominal_keys(kind, self._part, points, self._scale)
        if given := {"points", "normals", "extruded"} & entry.keys():
            raise MetrologyError(f"they stand in place of `{min(given)}`; remove one or the other")
        region = Region.of(self._part, faces_at(self._part, points))
        shape = self._surfaces[name] = ModelSurface.of(region, self._scale)
        return {"points": shape.points.tolist(), "normals": shape.directions.tolist()}

    def _require_on_faces(self, model: Model, points: Array, *, may_be_on_a_seam: bool) -> None:
        from metrology.solid import FITS_WITHIN

        closest = model.mesh.closest(points)
        away = np.linalg.norm(points - closest.feet, axis=1)
        for number, triangle in enumerate(closest.triangles):
            if away[number] > _ROUGHLY * FITS_WITHIN + model.sag:
                raise MetrologyError(
                    f"point {number + 1} lies {away[number] / self._scale:.3g} from the surface of "
                    f"{model.name}; correct it, or check `units`"
                )
            face = Region.of(model, model.face_of[triangle])
            if not may_be_on_a_seam and face.room(closest.feet[[number]])[0] < min(
                _ON_AN_EDGE, face.breadth / 10
            ):
                raise MetrologyError(
                    f"point {number + 1} lies on an edge; move it into the face that is meant"
                )
