"""A model as bytes, for the cache, the journal and the way back from the kernel.

Journals keep these for years: a shape's fields may be added to, with defaults, and never renamed.
"""

import dataclasses
import io
import json
import zipfile
from typing import Any

import numpy as np

from metrology.errors import InputError
from metrology.geometry import Cone, Cylinder, Plane, Shape, Sphere, Torus
from metrology.model import Mesh, Model

_FORMAT = 1
_SHAPES = {kind.__name__: kind for kind in (Plane, Cylinder, Cone, Sphere, Torus)}


def pack(model: Model) -> bytes:
    shapes = [shape and [type(shape).__name__, _fields(shape)] for shape in model.shapes]
    head = {"format": _FORMAT, "digest": model.digest, "sag": model.sag, "shapes": shapes}
    np.savez(
        file := io.BytesIO(),
        head=np.frombuffer(json.dumps(head).encode(), dtype=np.uint8),
        vertices=model.mesh.vertices,
        triangles=model.mesh.triangles.astype(np.uint32),
        face_of=model.face_of.astype(np.uint32),
    )
    return file.getvalue()


def unpack(packed: bytes, name: str) -> Model:
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
            head = json.loads(arrays["head"].tobytes())
            if head["format"] > _FORMAT:
                raise ValueError("a later release wrote it")
            mesh = Mesh(arrays["vertices"], arrays["triangles"].astype(np.intp))
            shapes = tuple(shape and _shape(*shape) for shape in head["shapes"])
            return Model(name, head["digest"], mesh, arrays["face_of"].astype(np.intp), shapes, head["sag"])
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"the stored copy of {name} cannot be read ({error})") from None


def _fields(shape: Any) -> dict[str, Any]:
    return {each.name: np.asarray(getattr(shape, each.name)).tolist() for each in dataclasses.fields(shape)}


def _shape(kind: str, fields: dict[str, Any]) -> Shape:
    values = {key: np.array(value) if isinstance(value, list) else value for key, value in fields.items()}
    shape: Shape = _SHAPES[kind](**values)
    return shape
