"""What each of the six lies of a part leaves in reach, and what it takes. mm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agent.importing.setup.outlook import BODY_LENGTH, HEAD_RADIUS, LEANS, Outlook
from agent.importing.setup.spots import Spots
from metrology.geometry import Array, Mask, basis_about, pose_from_angles, way_out
from metrology.model import Model
from metrology.solid import Skyline

Angles = tuple[int, int, int]

LIES: tuple[Angles, ...] = ((0, 0, 0), (90, 0, 0), (180, 0, 0), (-90, 0, 0), (0, 90, 0), (0, -90, 0))
_RISES = (0.0, 25.0, 50.0, 75.0, 100.0, 150.0, 200.0, 300.0)
_STEEPEST = np.cos(np.radians(105.5))
_SOME, _ENOUGH, _OF_THE_BEST, _NEARLY_ALL = 0.24, 0.5, 0.7, 0.9  # shares of a face
_OFF_THE_TABLE, _CLEARANCE = 6.0, 25.0
_ABOUT_THE_RAM = HEAD_RADIUS + 2.0
_ALONG = 0.9999
_TURN = np.radians(LEANS[0])


@dataclass(frozen=True, eq=False)
class Lie:
    angles: Angles
    reached: Mask
    """For each feature, with a head that turns and any of the styli."""
    upright: Mask
    """With the first stylus alone, upright."""
    lengths: Array
    """Of the shortest stylus that reaches enough of each feature."""
    rise: float
    raised_for: Mask
    misalignment: float
    height: float

    @property
    def up(self) -> Array:
        return up_of(self.angles)


def up_of(angles: Angles) -> Array:
    return np.asarray(pose_from_angles((0, 0, 0), angles)[2, :3].round())


def lie_of(
    angles: Angles, model: Model, spots: Spots, outlook: Outlook, ball: float, lengths: Sequence[float]
) -> Lie:
    """`ball` and the first of `lengths` are those of the stylus that is mounted."""
    up = up_of(angles)
    kept = outlook.ways @ up > _STEEPEST
    ways, leans = outlook.ways[kept], outlook.leans[kept]
    needed = _with_room_for_the_ram(model, spots, ways, outlook.lengths[kept], up, lengths)
    # A narrow hole is entered along its axis wherever that can be done.
    is_axial = np.abs(ways @ spots.axes.T) > _ALONG
    is_open = spots.shares(np.where(is_axial, needed, np.inf).min(axis=0) <= lengths[-1]) > _SOME
    needed[~is_axial & is_open[spots.faces]] = np.inf
    rises = np.array(
        [np.where(needed <= each, _rises(model, spots, ways, up, each), np.inf) for each in lengths]
    )
    best = spots.shares(np.isfinite(rises[-1].min(axis=0)))
    reached, wanted = spots.on_every_face(best > _SOME), np.minimum(_OF_THE_BEST * best, _ENOUGH)
    wanted = np.where(spots.is_gridded, _NEARLY_ALL * best, wanted)

    def serves(own: Array, rise: float) -> Mask:
        return spots.on_every_face(spots.shares(own.min(axis=0) <= rise) >= wanted) | ~reached

    choice = np.array([serves(each, np.finfo(float).max) for each in rises]).argmax(axis=0)
    own = np.take_along_axis(rises, choice[spots.owners[spots.faces]][None, None], axis=0)[0]
    rise = next((rise for rise in _RISES if serves(own, rise).all()), _RISES[-1])
    lean = next(
        (each for each in LEANS if serves(np.where(leans >= each, own, np.inf), rise).all()), LEANS[-1]
    )
    upright = spots.on_every_face(spots.shares(rises[0, (ways @ up).argmax()] <= rise) > _SOME)
    height = float(np.ptp(model.mesh.box @ up))
    return Lie(
        angles,
        reached,
        upright & (spots.balls == ball),
        np.array(lengths)[choice],
        rise,
        ~serves(own, 0.0),
        lean,
        height,
    )


def _with_room_for_the_ram(
    model: Model, spots: Spots, ways: Array, needed: Array, up: Array, lengths: Sequence[float]
) -> Array:
    """It rises from the head, so a stylus that reaches under anything must keep the head outside that."""
    skyline = Skyline(model.mesh, np.array([*basis_about(up), up]))
    needed, is_settled = needed.copy(), np.zeros(needed.shape, dtype=bool)
    for length in lengths:
        rows, columns = np.nonzero(~is_settled & (needed <= length))
        heads = spots.centres[columns] + (length + BODY_LENGTH + HEAD_RADIUS) * ways[rows]
        is_free = skyline.least(heads, _ABOUT_THE_RAM + skyline.cell) < 0
        is_settled[rows, columns], needed[rows[~is_free], columns[~is_free]] = is_free, length + 1
    return needed


def _rises(model: Model, spots: Spots, ways: Array, up: Array, length: float) -> Array:
    """(m, n): by how much the part must stand off the table, for ball and head to clear that."""
    box, cosines = model.mesh.box, (ways @ up)[:, None]
    levels = spots.centres @ up - (box @ up).min()
    diagonal = float(np.linalg.norm(np.ptp(box, axis=0)))
    arms = np.full((len(ways), len(levels)), length + BODY_LENGTH)
    around = box + np.array([[-1.0], [1.0]]) * (_CLEARANCE + 3 * _TURN * diagonal + 1e4 * np.abs(up))
    for row in np.flatnonzero(cosines < -0.01):  # it leaves along its shaft, which then leads down
        arms[row] += 2 * HEAD_RADIUS + way_out(spots.centres, ways[row], around)
    spare = _OFF_THE_TABLE + _TURN * (diagonal + arms)
    for_the_head = HEAD_RADIUS * np.sqrt(np.maximum(1 - cosines**2, 0.0)) - arms * cosines + spare
    for_the_ball = spots.radii + 0.3 + _OFF_THE_TABLE * np.maximum(-(spots.normals @ up), 0.0)
    return np.asarray(np.maximum(for_the_head, for_the_ball) - levels)
