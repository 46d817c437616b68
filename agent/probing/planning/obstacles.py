"""Says what keeps the probe from a feature."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agent.probing.planning.directions import straight
from agent.probing.planning.room import MEMBERS, Block
from agent.probing.planning.space import Space
from agent.probing.planning.touches import Places, Reach
from metrology.geometry import Array
from metrology.model import Model

TABLE = "the table"
_MOST_PLACES = 12
_MOST_DIRECTIONS = 9


@dataclass(frozen=True)
class Obstacle:
    member: str
    name: str
    fixture: Model | None = None


def obstacle_of(name: str, reaches: Sequence[Reach], places: Places) -> Obstacle | None:
    """In the direction in which the probe gets farthest, what stops it most often."""
    each = -(-_MOST_PLACES // len(places))
    places = [(patch, points[:: len(points) // each + 1]) for patch, points in places if len(points)]
    best, farthest = list[Block](), -1.0
    for reach in reaches[:_MOST_DIRECTIONS] if places else ():
        blocks = straight(reach).blocks(places)
        if blocks and (progress := np.mean([MEMBERS.index(b.member) for b in blocks])) > farthest + 0.1:
            best, farthest = blocks, float(progress)
    found = Counter(_named(block, reaches[0].space, name) for block in best[:: len(best) // 40 + 1])
    # Its own surface is in the way only where something else has ruled out the direction that suits it.
    return max(found, key=lambda each: (each.name != _OWN, found[each]), default=None)


_OWN = "its own surface"


def _named(block: Block, space: Space, own: str) -> Obstacle:
    solid = space.solid
    if block.place is None:
        return Obstacle(block.member, TABLE if solid.model else f"{TABLE}, at the bottom of `extent`")
    place = block.place[None]
    slack, to_part = space.room.fixture_slack(place)[0], solid.part_distance(place, 50.0)[0]
    gaps = {fixture: fixture.mesh.distance(place)[0] - slack for fixture in solid.fixtures}
    if gaps and gaps[fixture := min(gaps, key=gaps.__getitem__)] < to_part:
        called = fixture.name if fixture.name.startswith("fixture ") else f"the fixture {fixture.name}"
        return Obstacle(block.member, called, fixture)
    if solid.model is None and block.member not in MEMBERS[:2]:
        return Obstacle(block.member, "the side of `extent`")
    feature, described = _face_at(solid.model, space, place) if solid.model else _feature_at(space, place)
    return Obstacle(block.member, _OWN if feature == own else described)


def _feature_at(space: Space, place: Array) -> tuple[str, str]:
    patch = min(space.solid.surfaces, key=lambda patch: patch.distance(place)[0])
    is_drawn = patch in space.solid.drawn
    return patch.feature * is_drawn, ("{!r}" if is_drawn else "the floor that is assumed in {!r}").format(
        patch.feature
    )


def _face_at(model: Model, space: Space, place: Array) -> tuple[str, str]:
    face = model.face_of[model.mesh.nearest(place)[0]]
    for patch in space.solid.drawn:
        if patch.region and face in patch.region.faces:
            return patch.feature, repr(patch.feature)
    triangles = model.triangles_of([face])
    middle = model.mesh.centres[triangles[model.mesh.areas[triangles].argmax()]]
    return "", "the model's face at ({:g}, {:g}, {:g}) mm".format(*(middle.round(1) + 0.0))
