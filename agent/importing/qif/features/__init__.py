"""The file's features as a plan's, each converted when it is first asked for."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

import numpy as np

from agent.files.names import unique_name
from agent.files.points.table import PointTable
from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, kind_of, own_keys, text_of
from agent.importing.qif.features.constructed import evident_construction, stated_construction
from agent.importing.qif.features.flat import plane_of_faces, surface_of_faces
from agent.importing.qif.features.measured import algorithm_of, criterion_for, shape_keys, with_side
from agent.importing.qif.features.opposed import width_through
from agent.importing.qif.features.stated import Stated, geometry_of
from agent.importing.qif.model import Face, Solid
from agent.importing.record import Feature, Keys
from metrology.errors import MetrologyError
from metrology.features import Nominal, construct
from metrology.geometry import Array
from metrology.plan import Construction

_LOCATIONS = ("Location", "Axis/AxisPoint", "CenterPlane/Point", "CenterLine/StartPoint")
_CHOICE_OF_FIT = ("circle", "cylinder", "cone", "sphere", "torus", "width", "wedge", "slot", "ellipse")


@dataclass(eq=False, kw_only=True)
class Drawn(Feature):
    """A feature of the plan, with what the file knows of it beyond its keys."""

    geometry: Nominal
    assumed: list[str] = field(default_factory=list)
    """Its keys that the file does not give."""
    has_points: bool = False
    location: Array | None = None
    """Of a plane, the point that the file gives."""
    faces: list[Face] = field(default_factory=list)


def drawn_among(features: Iterable[Feature]) -> list[Drawn]:
    return [feature for feature in features if isinstance(feature, Drawn)]


def _require_whole_pattern(definition: Element | None, members: list[Drawn]) -> None:
    counts = (text_of(definition, f"NumberOf{tag}") for tag in ("Features", "FeaturesPerRow", "Rows"))
    count = math.prod(int(text) for text in counts if text.isdecimal() and len(text) < 10)
    if len(members) < count:
        raise NotCarriedError(f"it is a pattern of {count}, of which the file lists {len(members)}")


class Catalogue:
    def __init__(self, document: Document, taken: dict[str, PointTable]) -> None:
        self.document, self.solid, self._taken = document, Solid(document), taken
        self.names = document.feature_names()
        self._used_names = set(self.names.values())
        self._items: dict[Element | None, Element] = {}
        for item in document.all("Features/FeatureItems/*"):
            self._items.setdefault(document.lookup(item.find("FeatureNominalId")), item)
        self._converted: dict[Element, list[Drawn] | str] = {}
        self._of_faces: dict[tuple[Element, ...], Drawn] = {}

    def of(self, element: Element) -> list[Drawn]:
        """The feature for an item or a nominal; for a group or a pattern, its members."""
        element = self._items.get(element, element)
        if element not in self.names:
            raise NotCarriedError(f"it names a {element.tag} as a feature")
        if element not in self._converted:
            self._converted[element] = "it is made of itself"
            try:
                self._converted[element] = self._convert(element)
            except (NotCarriedError, MetrologyError) as error:
                self._converted[element] = str(error)
        if isinstance(found := self._converted[element], str):
            raise NotCarriedError(f"feature {self.names[element]}: {found}")
        return found

    def all_of(self, elements: list[Element]) -> list[Drawn]:
        return list(dict.fromkeys(drawn for element in elements for drawn in self.of(element)))

    def items(self) -> list[Drawn]:
        """What the file lists to be measured, as far as a plan can."""
        drawn = []
        for item in self.document.all("Features/FeatureItems/*"):
            with suppress(NotCarriedError):
                drawn += self.of(item)
        return drawn

    def add(self, name: str, keys: Keys, note: str) -> Drawn:
        """A feature that the file has in another form."""
        return Drawn(unique_name(name, self._used_names), keys, [note], geometry=geometry_of(keys))

    def nominal(self, element: Element) -> Element:
        return self.document.follow(element, "FeatureNominalId") if element.tag.endswith("Item") else element

    def _convert(self, element: Element) -> list[Drawn]:
        document, name, nominal = self.document, self.names[element], self.nominal(element)
        own = own_keys(nominal)
        if nominal.find("FeatureNominalIds") is not None:
            members = self.all_of(document.follow_all(nominal, "FeatureNominalIds"))
            _require_whole_pattern(document.lookup(nominal.find("FeatureDefinitionId")), members)
            return [self._constructed(name, own.get("construction", ""), members, [])] if own else members
        if element.find("DeterminationMode/Set") is not None:
            raise NotCarriedError("the file sets it to its nominal and does not measure it")
        faces = [self.solid.face(face) for face in self.solid.entities(nominal, "Face")]
        definition = document.follow(nominal, "FeatureDefinitionId")
        stated = Stated(
            name, document, self.solid, nominal, definition, faces, self._taken.get(name), self._box
        )
        if (method := nominal.find("Constructed/*")) is not None:
            construction, bases = stated_construction(stated, method)
            return [self._constructed(name, construction, self.all_of(bases), [])]
        if self._is_constructed(element):
            return [self._evident(name, stated)]
        keys = shape_keys(stated)
        if own is not None:
            return [self._own(name, keys, own)]
        if keys["type"] in ("point", "line") and keys["normal"] is None and stated.taken is None:
            return [self._edge(name, stated)]
        return [self._measured(name, keys, stated, algorithm_of(element, nominal))]

    def _own(self, name: str, keys: Keys, own: Keys) -> Drawn:
        """One that this program wrote. A surface that names a model's faces takes its points from them."""
        is_modelled = keys["type"] == "surface" and "faces" in own and own.get("type") == "surface"
        unsaid = dict.fromkeys(("probe_points", "points", "normals") if is_modelled else ["probe_points"])
        mouths = self.all_of([element for element, other in self.names.items() if other == own.get("mouth")])
        return Drawn(name, keys | unsaid | own, parents=mouths, geometry=geometry_of(keys))

    def _is_constructed(self, element: Element) -> bool:
        is_stated = self.nominal(element).find("Constructed") is not None
        return is_stated or element.find("DeterminationMode//Constructed") is not None

    def _measured(self, name: str, keys: Keys, stated: Stated, algorithm: str) -> Drawn:
        if algorithm and not (criterion := criterion_for(algorithm, keys.get("side"))):
            stated.notes.append(f"The file fits it by {algorithm}, which plans lack.")
        elif algorithm:
            keys["fit"] = criterion
        elif stated.taken is not None and keys["type"] in _CHOICE_OF_FIT:
            keys["fit"] = "l2"
            stated.notes.append(
                "Least squares, to compare with the file's results. Delete `fit` for the standard's."
            )
        return Drawn(
            name,
            keys,
            stated.notes,
            geometry=geometry_of(keys),
            assumed=stated.assumed,
            location=stated.point("Location") if keys["type"] == "plane" else None,
            has_points=stated.taken is not None,
            faces=stated.faces,
        )

    def _constructed(self, name: str, construction: str, parents: list[Drawn], notes: list[str]) -> Drawn:
        keys: Keys = {
            "type": "constructed",
            "construction": construction,
            "features": [p.name for p in parents],
        }
        if construction not in get_args(Construction):
            raise NotCarriedError(f"plans have no construction {construction!r}")
        situation = construct(keys["construction"], [parent.geometry.situation for parent in parents])
        made = construction if construction in ("circle", "set") else situation.kind
        return Drawn(name, keys, notes, parents, geometry=Nominal.in_space(made, situation))

    def _evident(self, name: str, stated: Stated) -> Drawn:
        others: dict[str, Drawn] = {}
        for element in self.names:
            with suppress(NotCarriedError):
                if kind_of(element) in ("Point", "Circle", "Sphere") and not self._is_constructed(element):
                    others |= {drawn.name: drawn for drawn in self.of(element)}
        if kind_of(stated.nominal) == "OppositeParallelLines":
            points = [d.keys for d in others.values() if d.keys["type"] == "point" and d.geometry.has_surface]
            touches = np.array([[*keys["origin"], *keys["normal"]] for keys in points]).reshape(-1, 6)
            if keys := width_through(stated, touches):
                return self._measured(name, with_side(stated, keys), stated, "")
        construction, parents = evident_construction(stated, {n: d.geometry for n, d in others.items()})
        return self._constructed(name, construction, [others[parent] for parent in parents], stated.notes)

    def _edge(self, name: str, stated: Stated) -> Drawn:
        """A probe cannot touch an edge, but it can touch the two faces that meet there."""
        edges = self.solid.entities(stated.nominal, "Edge")
        elements = self.solid.faces_at(edges[0]) if edges else []
        if len(elements) != 2 or not all(self.solid.face(element).is_flat for element in elements):
            raise NotCarriedError("it has no normal, so it cannot be probed")
        return self._constructed(name, "intersection", [self.of_faces([e]) for e in elements], [])

    def of_faces(self, elements: list[Element]) -> Drawn:
        """A feature for faces of the model: a plane if they lie in one, else a surface."""
        if (key := tuple(elements)) not in self._of_faces:
            faces, gap = [self.solid.face(element) for element in elements], self.solid.gap
            anchor, normal = faces[0].outline[0], faces[0].normal
            is_plane = all(
                face.is_flat
                and face.normal @ normal > 0
                and np.abs((face.outline - anchor) @ normal).max() < gap
                for face in faces
            )
            keys = plane_of_faces(faces, anchor, normal, gap) if is_plane else surface_of_faces(faces)
            note = "A face of the model." if len(faces) == 1 else "Faces of the model."
            self._of_faces[key] = replace(self.add(f"face_{elements[0].get('id')}", keys, note), faces=faces)
        return self._of_faces[key]

    @cached_property
    def _box(self) -> Array:
        places = []
        for nominal in self.document.all("Features/FeatureNominals/*"):
            with suppress(NotCarriedError):
                places += [self.document.point(nominal, p) for p in _LOCATIONS if nominal.find(p) is not None]
        return np.array([np.min(places, axis=0), np.max(places, axis=0)]) if places else np.zeros((2, 3))
