"""All that a file says about one feature: its nominal, its faces and its measured points."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import TypeAdapter, ValidationError

from agent.files.points.table import PointTable
from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, direction
from agent.importing.plan_text import plain
from agent.importing.qif.model import Face, Solid, spread
from agent.importing.record import Keys
from metrology.features import Nominal, nominal_of
from metrology.geometry import Array
from metrology.plan import Measured

_MEASURED: TypeAdapter[Measured] = TypeAdapter(Measured)


@dataclass
class Stated:
    name: str
    document: Document
    solid: Solid
    nominal: Element
    definition: Element
    faces: list[Face]
    taken: PointTable | None
    """Its measured points, if the file has them in the part's coordinates."""
    box: Array
    """Two corners of a box around the locations of all features."""
    notes: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    def point(self, path: str) -> Array:
        return self.document.point(self.nominal, path)

    def direction(self, path: str) -> Array:
        return direction(self.nominal, path)

    def length(self, tag: str) -> float:
        return self.document.length(self.definition, tag)

    def length_if_given(self, tag: str) -> float | None:
        return None if self.definition.find(tag) is None else self.length(tag) or None

    def has(self, path: str) -> bool:
        return self.nominal.find(path) is not None

    def mm(self, millimetres: float) -> float:
        return millimetres / self.document.mm_per_unit

    def assume(self, key: str) -> None:
        self.assumed.append(key)
        self.notes.append(f"ASSUMED: the file gives no `{key}`.")

    def touches(self, count: int) -> Array:
        """Points and normals, spread over its faces."""
        return spread(np.vstack([face.touches for face in self.faces]), count)


def geometry_of(keys: Keys) -> Nominal:
    try:
        return nominal_of(_MEASURED.validate_python(plain(keys)))
    except ValidationError as error:
        mistakes = [m for m in error.errors() if m["loc"] and keys["type"] in str(m["loc"][0]).lower()]
        mistake = (mistakes or error.errors())[0]
        raise NotCarriedError(f"its {mistake['loc'][-1]} is not usable: {mistake['msg']}") from None


def as_touched(points: Array) -> Array:
    """Chosen points need fewer digits than the file's own."""
    return points[:, :3].round(5)
