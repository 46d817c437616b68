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
from metrology.geometry import Cone, Cylinder, Nurbs, Plane, Sphere, Spline, Torus
from metrology.model import Mesh, Model

_FORMAT = 1
_KINDS = {kind.__name__: kind for kind in (Plane, Cylinder, Cone, Sphere, Torus, Spline, Nurbs)}


def pack(model: Model) -> bytes:
    shapes = list(map(_plain, model.shapes))
    head = {"format": _FORMAT, "digest": model.digest, "sag": model.sag, "shapes": shapes}
    head |= {"face_ids": model.face_ids, "solid_ids": model.solid_ids, "placement": _plain(model.placement)}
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
            shapes = tuple(map(_restored, head["shapes"]))
            return Model(
                name,
                head["digest"],
                mesh,
                arrays["face_of"].astype(np.intp),
                shapes,
                head["sag"],
                tuple(map(tuple, head.get("face_ids", ()))),
                tuple(head.get("solid_ids", ())),
                _restored(head.get("placement")),
            )
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"the stored copy of {name} cannot be read ({error})") from None


def _plain(value: Any) -> Any:
    if not dataclasses.is_dataclass(value):
        return np.asarray(value).tolist()
    fields = {each.name: _plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    return {"kind": type(value).__name__, **fields}


def _restored(plain: Any) -> Any:
    if isinstance(plain, dict):
        return _KINDS[plain["kind"]](**{key: _restored(each) for key, each in plain.items() if key != "kind"})
    return np.array(plain) if isinstance(plain, list) else plain
