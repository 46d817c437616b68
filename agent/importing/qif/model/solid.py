"""The model's topology: faces by reference, by neighbour and by place."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, has_flag, need
from agent.importing.qif.model.curves import core_of, polyline
from agent.importing.qif.model.faces import Face
from agent.importing.qif.model.surfaces import Surface, surface_as_revolved, surface_of
from metrology.geometry import Array, bounds_of

_EDGE_MARGIN_MM = 3.0
_GAP_MM = 0.05
_EDGES = "CoEdges/CoEdge/EdgeOriented/Id"


class Solid:
    """In the document's units. It is empty if the file holds no model."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._faces: dict[Element, Face] = {}
        self.margin = _EDGE_MARGIN_MM / document.mm_per_unit
        self.gap = _GAP_MM / document.mm_per_unit
        """How far apart things may lie that the model means to coincide."""

    def entities(self, owner: Element, tag: str) -> list[Element]:
        """The faces or the edges that a feature is made of."""
        targets = map(self._document.lookup, owner.iterfind("EntityInternalIds/*"))
        return [target for target in targets if target is not None and target.tag == tag]

    def face(self, element: Element) -> Face:
        if element not in self._faces:
            try:
                self._faces[element] = self._read_face(element)
            except (ValueError, IndexError, ZeroDivisionError) as error:
                raise NotCarriedError(f"the model's face {element.get('id')} is damaged: {error}") from None
        return self._faces[element]

    def faces_at(self, edge: Element) -> list[Element]:
        return [face for face, edges in self._edges_of.items() if edge in edges]

    def neighbours(self, faces: list[Face]) -> Iterator[Face]:
        for element in self.next_to(faces):
            with suppress(NotCarriedError):
                yield self.face(element)

    def next_to(self, faces: list[Face]) -> list[Element]:
        """The faces that share an edge with these."""
        own = [element for element, face in self._faces.items() if face in faces]
        rim = {edge for element in own for edge in self._edges_of.get(element, ())}
        return [element for element, edges in self._edges_of.items() if element not in own and rim & edges]

    def is_covered_by(self, faces: list[Face]) -> bool:
        """Whether these are all of its faces."""
        return all(self._faces.get(element) in faces for element in self._edges_of)

    def normals_at(self, points: Array) -> list[Array]:
        """Of the flat faces that hold all of these points."""
        normals = []
        for element in self._edges_of:
            with suppress(NotCarriedError):
                if (face := self.face(element)).is_flat and face.holds(points, self.gap).all():
                    normals.append(face.normal)
        return normals

    @cached_property
    def box(self) -> Array | None:
        """The low and the high corner. None without a model, or if a face cannot be read."""
        try:
            faces = [self.face(element) for element in self._edges_of]
            points = [face.outline for face in faces] + [f.touches[:, :3] for f in faces if not f.is_flat]
        except NotCarriedError:
            return None
        return bounds_of(np.vstack(points)) if points else None

    @cached_property
    def _edges_of(self) -> dict[Element, set[Element | None]]:
        """For each face of a solid body. Sheet bodies are drawing aids, unless there is nothing else."""
        document = self._document
        bodies = list(document.all("Product/TopologySet/BodySet/Body"))
        solids = [body for body in bodies if body.get("form") == "SOLID"] or bodies
        faces = [document.lookup(reference) for body in solids for reference in body.iterfind("FaceIds/*")]
        return {
            face: {
                document.lookup(edge)
                for loop in map(document.lookup, face.iterfind("LoopIds/*"))
                for edge in ([] if loop is None else loop.iterfind(_EDGES))
            }
            for face in faces
            if face is not None
        }

    def _read_face(self, element: Element) -> Face:
        document = self._document
        holder = document.follow(element, "Surface/Id")
        core, loops = core_of(holder), document.follow_all(element, "LoopIds")
        if not loops or holder.find("Transform") is not None:
            raise NotCarriedError(f"the model's face {element.get('id')} is untrimmed or transformed")
        trims = [np.vstack([self._trim(edge) for edge in need(loop, "CoEdges")]) for loop in loops]
        # The corners are stored twice, so a surface that was misread cannot go unnoticed.
        edges = [document.follow(edge, ".") for loop in loops for edge in loop.iterfind(_EDGES)]
        vertices = [document.follow(document.follow(edge, "VertexBeg/Id"), "Point/Id") for edge in edges]
        corners = np.array([document.point(vertex, "XYZ") for vertex in vertices]).reshape(-1, 3)
        is_conical = core.tag in ("Cone23Core", "Cylinder23Core")
        for reading in (surface_of, surface_as_revolved)[: 1 + is_conical]:
            surface = _scaled(reading(core), document.scale / document.magnification)
            face = Face(surface, trims, has_flag(element, "turned"), self.margin, core.tag == "Plane23Core")
            if np.all(face.room(corners) < max(4 * self.gap, 1e-3 * np.ptp(face.outline, axis=0).max())):
                return face
        raise NotCarriedError(f"the model's face {element.get('id')} misses its corners")

    def _trim(self, edge: Element) -> Array:
        return polyline(core_of(self._document.follow(edge, "Curve12/Id")))


def _scaled(surface: Surface, scale: float) -> Surface:
    return lambda u, v: surface(u, v) * scale
