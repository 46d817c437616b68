"""A solid as its file describes it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.geometry.boxes import corners_of
from metrology.geometry.shapes import Shape
from metrology.model.mesh import Mesh

# A corner's number is 4x + 2y + z. Two triangles to a side.
_BOX = np.array([0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3]).reshape(6, 4)


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    """As the plan calls it."""
    digest: str
    """The same for the same solid."""
    mesh: Mesh
    face_of: Indices
    """Each triangle's face."""
    shapes: tuple[Shape | None, ...]
    """Each face's true surface, untrimmed. None where the triangles are all that is known, as in an STL."""
    sag: float = 0.0
    """The most by which the triangles stray from those surfaces."""
    face_ids: tuple[tuple[int, ...], ...] = ()
    """For each face, the numbers by which the file's annotations name it. Empty if it has none."""
    solid_ids: tuple[int, ...] = ()
    """The file's number for each solid that the model is made of."""
    placement: Array | None = None
    """From those solids' own coordinates to the model's. None if an assembly places them differently."""

    @classmethod
    def of_box(cls, name: str, box: Array) -> "Model":
        mesh = Mesh(corners_of(box), _BOX[:, [0, 1, 2, 0, 2, 3]].reshape(12, 3))
        return cls(name, f"box {box.tolist()}", mesh, np.arange(12) // 2, (None,) * 6)

    @cached_property
    def is_exact(self) -> Mask:
        """For each face, whether its true surface is known."""
        return np.array([shape is not None for shape in self.shapes])

    @cached_property
    def triangle_counts(self) -> Indices:
        return np.bincount(self.face_of, minlength=len(self.shapes))

    def triangles_of(self, faces: ArrayLike) -> Indices:
        return np.concatenate([self._by_face[face] for face in np.unique(np.asarray(faces, dtype=np.intp))])

    def faces_beside(self, triangles: Indices) -> Indices:
        """The other faces that share an edge with these triangles."""
        across = self.mesh.neighbours[triangles].ravel()
        return np.setdiff1d(self.face_of[across[across >= 0]], self.face_of[triangles])

    @cached_property
    def _by_face(self) -> list[Indices]:
        return np.split(self.face_of.argsort(kind="stable"), self.triangle_counts.cumsum()[:-1])


class ModelSource(Protocol):
    def __call__(self, name: str, mm_per_unit: float, solid: int | None = None, /) -> Model:
        """The model of a name in a plan, or one of its solids. Raises `InputError` with the cause."""
