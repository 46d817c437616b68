"""The gauge's pose on random parts, against a search that knows nothing of the solver."""

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.support.workpiece import Workpiece, X, Y, Z, apply, callout, far_pose, moved, size

PLACES = np.array([[40, 0, 0], [-20, 35, 0], [-20, -35, 0], [5, 50, 0]])
HOLES = [f"h{index}" for index in range(len(PLACES))]
LENGTH, TOLERANCE = 20, 0.1
AROUND = 120  # so many that the gauge meets points alone, with no gaps to fill


def random_part(random):
    """Perfect holes, each moved and leaning, whose axes and sizes are therefore known; rough datums."""
    part = Workpiece().face("face", [0, 0, 0], Z, [20, 60]).datums(A="face", B="bore", C="slot")
    lean = {"warp": lambda _, t: np.outer(t, [*random.normal(0, 0.003, 2), 0])}
    part.cylinder(
        "bore",
        [0, 0, 0],
        -Z,
        LENGTH,
        30,
        around=AROUND,
        error=lambda a, _: -random.uniform(0.015, 0.045, len(a)),
        **lean,
    )
    part.width(
        "slot", [-50, 0, -10], Y, X, [16, 20], 8, error=lambda u, _: -random.uniform(0.02, 0.04, len(u))
    )
    ends, uppers, common = [], [], moved([*random.normal(0, 0.03, 2), 0], random.normal(0, 0.0006) * Z)
    for name, place in zip(HOLES, PLACES, strict=True):
        move = common @ moved([*random.normal(0, 0.02, 2), 0], [*random.normal(0, 0.0005, 2), 0], place)
        bonus = random.uniform(0, 0.06)
        part.cylinder(name, place, -Z, LENGTH, 6, error=-bonus / 2, move=move)
        top, axis = apply(move, place), move[:3, 2]
        ends.append([top + (height - top[2]) / axis[2] * axis for height in (0, -LENGTH)])
        uppers.append(TOLERANCE + bonus)
    return part, np.array(ends), np.array(uppers)


def seen_from(poses, points):
    """Points (n, 3) in the planar poses (m, 3) of x, y and turn, as complex numbers (m, n)."""
    return (points[:, 0] + 1j * points[:, 1] - (poses[:, :1] + 1j * poses[:, 1:2])) * np.exp(
        -1j * poses[:, 2:]
    )


@pytest.mark.parametrize("datums", ["A", "A B(M)", "A B(M) C(M)", "A B C(M)"])
@pytest.mark.parametrize("seed", range(6))
def test_no_pose_is_better_and_ours_clears_every_boundary(seed, datums):
    random = np.random.default_rng(seed)
    part, ends, uppers = random_part(random)
    targets = np.repeat(PLACES[:, 0] + 1j * PLACES[:, 1], 2)

    def margins(poses):
        return np.repeat(uppers, 2) - 2 * np.abs(seen_from(poses, ends.reshape(-1, 3)) - targets)

    def clearances(poses):
        found = [np.ones((len(poses), 1))]
        found += [np.abs(seen_from(poses, part.surfaces["bore"][0])) - 15] if "B(M)" in datums else []
        found += [np.abs(seen_from(poses, part.surfaces["slot"][0]).imag) - 4] if "C(M)" in datums else []
        return np.hstack(found)

    machine = far_pose(seed)
    entries = [size("bore", 30, 30.1), size("slot", 8, 8.1), size(" ".join(HOLES), 6, 6.1)]
    entries.append(callout("position", " ".join(HOLES), datums, tolerance=TOLERANCE, modifier="MMC"))
    result = part.evaluate(*entries, pose=machine)
    found = result.characteristics[-1]
    frame = np.linalg.inv(machine) @ result.frames[datums.replace(" ", "|")].matrix
    gauge = frame @ moved(found.shift.translation, np.radians(found.shift.rotation))
    ours = np.array([[*gauge[:2, 3], np.arctan2(gauge[1, 0], gauge[0, 0])]])

    np.testing.assert_allclose(gauge[2], [0, 0, 1, 0], atol=1e-9)
    assert clearances(ours).min() > -1e-8
    assert margins(ours).min() == pytest.approx(found.margin, abs=1e-7)

    # A bore regardless of size pins the gauge's centre.
    reach = np.array([0, 0, 0.003] if " B " in datums else [0.1, 0.1, 0.003])
    centre = np.array([*frame[:2, 3], 0])
    poses = centre + reach * random.uniform(-1, 1, (5000, 3)) * random.uniform(0, 1, (5000, 1))
    scores = np.where(clearances(poses).min(axis=1) >= 0, margins(poses).min(axis=1), -np.inf)

    def slack(x):
        pose = (centre + reach * x[:3])[None]
        return np.concatenate([margins(pose)[0] - x[3], clearances(pose)[0]])

    start = np.divide(poses[np.argmax(scores)] - centre, reach, out=np.zeros(3), where=reach > 0)
    polished = minimize(
        lambda x: -x[3], [*start, scores.max()], constraints={"type": "ineq", "fun": slack}, tol=1e-12
    )
    assert slack(polished.x).min() > -1e-8
    assert scores.max() <= found.margin + 1e-9
    assert found.margin == pytest.approx(polished.x[3], abs=1e-6)
