"""Which of the model's faces each of the file's faces became."""

from collections import defaultdict
from itertools import groupby

from agent.importing.step.exchange import Exchange
from metrology.model import Model


def faces_of_solid(file: Exchange, solid: int) -> list[int]:
    """Their entities, in the order of its shells."""
    return [face for shell in file.mentions(solid) for face in file.mentions(shell)]


def faces_by_entity(file: Exchange, model: Model) -> dict[int, list[int]]:
    faces = defaultdict(list)
    for face, numbers in enumerate(model.face_ids):
        for number in numbers:
            faces[number].append(face)
    if len(model.solid_ids) != 1 or all(model.face_ids):
        return dict(faces)
    # The kernel forgets the entity of a face that it has had to split, but keeps the pieces in its place.
    stated = faces_of_solid(file, model.solid_ids[0])
    known, pieces = _gaps([ids[0] if ids else 0 for ids in model.face_ids])
    also_known, lost = _gaps([number if number in faces else 0 for number in stated])
    if known == also_known:
        faces.update(
            {stated[lost[gap][0]]: own for gap, own in pieces.items() if len(lost.get(gap, ())) == 1}
        )
    return dict(faces)


def _gaps(numbers: list[int]) -> tuple[list[int], dict[int, list[int]]]:
    """Those that are not 0; and the places of each run of zeros, by how many of the others come before it."""
    known: list[int] = []
    gaps = {}
    for is_known, run in groupby(range(len(numbers)), key=lambda place: bool(numbers[place])):
        if is_known:
            known += (numbers[place] for place in run)
        else:
            gaps[len(known)] = list(run)
    return known, gaps
