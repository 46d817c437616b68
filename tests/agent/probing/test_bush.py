"""The bush, written as its drawing is, passes when it is made well and fails on each callout that is spoiled.

The spoiled parts are touched with an arm, which is quick; BUSH_PROTOCOL=ipp in the environment drives them.
"""

import os

import pytest

from metrology.geometry import pose_from_angles
from tests.support.needs import ROOT
from tests.support.simulated import example, probed

_RADIAL = ((1, 1), (-1, 1), (-1, -1), (1, -1))
# By balloon: the simulator's errors, and the other balloons that they take out too. Each group is one part.
SPOILED = [
    {
        "1": ("bore:size:0.025", ""),
        "2": ("body:size:-0.03", ""),
        "3": ("flange:size:0.32", ""),
        "4": ("bore_counterbore:size:-0.01", ""),
        "5": ("bore_seat:offset:0.11", ""),
        "8": ("keyway:size:0.02", ""),
        "11": ("oil_hole:size:0.11", ""),
        "13": ("bolts_3:x:0.18", ""),
        "15": ("chamfer:angle:2.5", ""),
        "19": ("back:lean:0.05", ""),
        "20": ("recess:size:-0.005", ""),
        "23": ("recess_floor:offset:-0.13", ""),
        "24": ("bolts_2_countersink:size:0.22", ""),
    },
    {
        "7": ("back:offset:0.21,recess_floor:offset:0.21", ""),
        "9": ("key_floor:offset:0.06", ""),
        "12": ("oil_hole:z:0.11", ""),
        "14": (
            ",".join(f"bolts_{n}:x:{0.08 * x},bolts_{n}:y:{0.08 * y}" for n, (x, y) in enumerate(_RADIAL, 1)),
            "",
        ),
        "16": ("body:offset:0.012", ""),
        "25": ("bore_counterbore:x:0.18", ""),
    },
    {
        "6": ("nose:offset:0.31,bore_seat:offset:0.31", ""),
        "10": ("keyway:lean:0.2", "12 13"),
        "17": ("shoulder:ripple:0.03", ""),
        "18": ("bore:lean:0.03", "16"),
    },
]
PROTOCOL = os.environ.get("BUSH_PROTOCOL", "arm")


async def test_it_passes_with_the_limits_of_the_tables():
    plan = example("bush")
    result = (await probed(plan, pose_from_angles((0, 0, 0), plan.probing.lie))).result
    assert result.verdict == "pass", result.message
    limits = {c.id: (c.lower, c.upper) for c in result.characteristics}
    assert [limits[key] for key in ("1", "2", "3", "5", "8", "9", "20")] == [
        *(
            (20, 20.021),
            (39.975, 39.991),
            (69.7, 70.3),
            (5.9, 6.1),
            (5.985, 6.015),
            (22.8, 22.9),
            (45, 45.039),
        )
    ]
    assert set(limits) == {key for group in SPOILED for key in group}
    assert len((ROOT / "examples" / "bush.toml").read_text(encoding="utf-8").splitlines()) <= 130


@pytest.mark.parametrize("spoiled", SPOILED, ids="-".join)
async def test_it_fails_on_what_is_spoiled(spoiled):
    plan, errors = example("bush"), ",".join(errors for errors, _ in spoiled.values())
    run = await probed(
        plan,
        pose_from_angles((0, 0, 0), plan.probing.lie),
        protocol=PROTOCOL,
        errors=errors,
    )
    verdicts = {c.id: c.verdict for c in run.result.characteristics if c.verdict != "pass"}
    others = {key for _, keys in spoiled.values() for key in keys.split()}
    assert {key: verdicts[key] for key in verdicts.keys() - others} == dict.fromkeys(spoiled, "fail")
