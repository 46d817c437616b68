"""A plate with one of each kind of feature that a callout can name, and a point on each of its faces."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pytest

from agent.files.models import read_model
from metrology.solid import faces_at
from tests.support.solids import box, cone, cylinder, sphere
from tests.support.step_pmi import read_in_this_process

UP, DOWN = (0, 0, 1), (0, 0, -1)
ON = {
    **{"top": (5, 40, 0), "bottom": (5, 40, -20), "front": (20, 0, -10), "back": (20, 80, -10)},
    **{"left": (0, 40, -15), "right": (160, 40, -15), "chamfer": (157, 40, -3)},
    **{"hole": (20, 15, -15), "counterbore": (24, 15, -3), "seat": (22, 15, -6)},
    **{"sunk_hole": (19, 65, -12), "countersink": (21, 65, -2)},
    **{"blind": (45, 15, -5), "point": (42, 15, -11.8), "other_blind": (45, 65, -5)},
    **{"slot_side": (45, 35, -10), "other_slot_side": (45, 45, -10)},
    **{"slot_end": (30, 40, -10), "other_slot_end": (60, 40, -10)},
    **{
        "groove_1": (70, 40, -3),
        "groove_2": (78, 40, -3),
        "groove_3": (82, 40, -3),
        "groove_4": (90, 40, -3),
    },
    **{"groove_floor": (74, 40, -6), "other_groove_floor": (86, 40, -6)},
    **{
        "pocket_1": (100, 15, -4),
        "pocket_2": (130, 15, -4),
        "pocket_3": (115, 5, -4),
        "pocket_4": (115, 25, -4),
    },
    **{"pocket_floor": (115, 15, -8), "pocket_corner": (101.17, 6.17, -4)},
    **{"boss": (125, 55, 8), "taper": (123, 55, 20), "fillet": (125.88, 55, 0.88), "ball": (142, 62, 15)},
}


def _solid():
    chamfer = box((0, -1, 0), (20, 81, 20)).moved(
        [[0.5**0.5, 0, 0.5**0.5, 154], [0, 1, 0, 0], [-(0.5**0.5), 0, 0.5**0.5, 0]]
    )
    part = box((0, 0, -20), (160, 80, 0)) + cylinder((115, 55, 0), UP, 20, 15)
    part = part.fillet(
        3, lambda middle: np.allclose([np.hypot(*(middle[:2] - (115, 55))), middle[2]], [10, 0])
    )
    part = part + cone((115, 55, 15), UP, 20, 12, 10) + cylinder((142, 62, 0), UP, 6, 8)
    part = part + sphere((142, 62, 9), 12) - chamfer
    part = part - cylinder((15, 15, 1), DOWN, 10, 22) - cylinder((15, 15, 1), DOWN, 18, 7)
    part = part - cylinder((15, 65, 1), DOWN, 8, 22) - cone((15, 65, 0), DOWN, 16, 8, 4)
    for y in (15, 65):
        part = part - cylinder((40, y, 1), DOWN, 10, 11) - cone((40, y, -10), DOWN, 10, 0, 3)
    ends = [cylinder((x, 40, 1), DOWN, 10, 22) for x in (35, 55)]
    part = part - (box((35, 35, -21), (55, 45, 1)) + ends[0] + ends[1])
    part = part - box((70, -1, -6), (78, 81, 1)) - box((82, -1, -6), (90, 81, 1))
    return part - box((100, 5, -8), (130, 25, 2)).fillet(4, lambda middle: middle[2] == -3)


@functools.cache
def plate(*, as_splines=False):
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        read_in_this_process(patch)
        solid = _solid().as_spline() if as_splines else _solid()
        return read_model(solid.save(Path(folder, "plate.step"))).model


def faces(names, model=None):
    """`names` are separated by spaces."""
    return tuple(int(faces_at(model or plate(), np.array([ON[name]], float))[0]) for name in names.split())
