"""Which of the file's faces, by entity number, a plan's features measure."""

import json
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from metrology import Plan
from metrology.solid import solid_of

ROOT = Path(__file__).parents[2]


class Faces:
    def __init__(self, plan: Plan, file: Path) -> None:
        assert plan.part_model
        self.plan, self._model, self._patches = plan, plan.part_model, solid_of(plan).patches
        command = [sys.executable, "-m", "benchmarks.step.kernel", str(file.absolute()), "--faces"]
        printed = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        places = json.loads(printed.splitlines()[-1])
        faces = self._model.face_of[self._model.mesh.nearest(np.array(list(places.values())))]
        self._face_of = dict(zip(map(int, places), faces.tolist(), strict=True))

    def stated(self, entities: Iterable[int]) -> set[int]:
        """Without the loose ones, which are not the part's."""
        return {self._face_of[entity] for entity in entities if entity in self._face_of}

    def entities(self, faces: set[int]) -> list[int]:
        return sorted(entity for entity, face in self._face_of.items() if face in faces)

    def all(self) -> set[int]:
        return set(self._face_of.values())

    def measured(self, names: Iterable[str]) -> set[int]:
        found: set[int] = set()
        for name in names:
            found |= self.measured(getattr(self.plan.features[name], "features", ()))
            for patch in self._patches.get(name, ()):
                found.update(patch.region.faces.tolist() if patch.region else ())
        return found

    def beside(self, faces: set[int]) -> set[int]:
        return (
            set(self._model.faces_beside(self._model.triangles_of(list(faces))).tolist()) if faces else set()
        )

    def carried_on(self, faces: set[int]) -> set[int]:
        """With those that meet them and lie on the same surface, such as a hole's other half."""
        model, found, waiting = self._model, set(faces), list(faces)
        while waiting:
            shape = model.shapes[face := waiting.pop()]
            for other in self.beside({face}) - found:
                corners = model.mesh.vertices[model.mesh.triangles[model.triangles_of([other])].ravel()]
                if shape is not None and np.abs(shape.distance(corners)).max() < 0.01:
                    found.add(other)
                    waiting.append(other)
        return found

    def kinds(self, faces: set[int]) -> dict[int, str]:
        return {face: type(self._model.shapes[face]).__name__.lower() for face in faces}
