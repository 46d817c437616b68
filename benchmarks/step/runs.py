"""An imported plan on the simulator: the good part, a spoiled one, and a machine with one fixed stylus."""

import json
import random
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any
from unittest import mock

from agent.cli.main import run as run_command
from benchmarks.step.faces import Faces
from metrology import Plan
from simulator.machine import SimulatedMachine

_SHIFTED = (("position", "cylinder"), ("surface-profile", "plane"))
_MOST_MM = 0.5
"""A larger error could put a small hole's wall in the ball's way."""


@dataclass(frozen=True)
class Run:
    results: dict[str, dict[str, Any]]
    """By id."""
    strikes: int
    verdict: str
    message: str

    def ids(self, verdict: str) -> list[str]:
        return [id for id, result in self.results.items() if result["verdict"] == verdict]

    def others(self) -> list[str]:
        """Why the characteristics that did not pass did not."""
        rest = [result for result in self.results.values() if result["verdict"] != "pass"]
        return [
            f"{each['id']}: {each['verdict']}: {each.get('message') or each.get('value')}" for each in rest
        ]


def run(plan_file: Path, options: str = "", *flags: str) -> Run:
    """The command itself, in this process, so that the simulator's own count of strikes can be read."""
    out, err, arguments = StringIO(), StringIO(), ["run", str(plan_file), "--machine", f"sim://?{options}"]
    watched = mock.patch.object(
        SimulatedMachine, "__init__", autospec=True, side_effect=SimulatedMachine.__init__
    )
    with watched as made, redirect_stdout(out), redirect_stderr(err):
        run_command([*arguments, "--json", *flags])
    strikes = sum(len(call.args[0].collisions) for call in made.call_args_list)
    result = json.loads(out.getvalue() or "{}")
    results = {each["id"]: each for each in result.get("characteristics", [])}
    return Run(
        results, strikes, result.get("verdict", "refused"), result.get("message") or err.getvalue()[-600:]
    )


def partial_run(plan_file: Path) -> Run:
    """Grbl has no head and no tool changer."""
    return run(plan_file, "protocol=grbl&probe_radius=1", "--partial")


@dataclass(frozen=True)
class Spoil:
    feature: str
    kind: str
    amount: float
    id: str
    """The characteristic that must fail."""

    def __str__(self) -> str:
        return f"{self.feature}:{self.kind}:{self.amount:.5g}"


def spoil_of(plan: Plan, good: Run, seed: int) -> Spoil | None:
    """A size past its limit, or a face or a hole past its zone, among those that passed."""
    in_datums = {name for datum in plan.datums.values() for name in datum.features}
    spoils = []
    for c in (c for c in plan.characteristics if c.id in good.ids("pass")):
        result, feature = good.results[c.id], plan.features[name := c.features[-1]]
        is_located = len(c.datums) == 3 and not c.composite and "(" not in "".join(c.datums)
        is_located &= c.modifier == "RFS" and c.outside is None
        if (
            c.type == "size"
            and feature.type == "cylinder"
            and c.measure in (None, "diameter")
            and result["lower"]
        ):
            beyond = result["upper"] + (result["upper"] - result["lower"]) / 4
            spoils.append(Spoil(name, "size", beyond - feature.diameter, c.id))
        elif c.type == "flatness" and feature.type == "plane" and not c.per:
            spoils.append(Spoil(name, "bow", 4 * result["upper"], c.id))
        elif is_located and name not in in_datums and (c.type, feature.type) in _SHIFTED:
            spoils.append(Spoil(name, "offset", 0.75 * result["upper"], c.id))
    small = [spoil for spoil in spoils if abs(spoil.amount) * plan.mm_per_unit <= _MOST_MM]
    small = small or sorted(spoils, key=lambda spoil: abs(spoil.amount))[:1]
    return random.Random(seed).choice(small) if small else None


def wrongly_blamed(plan: Plan, faces: Faces, spoil: Spoil, good: Run, spoiled: Run) -> list[str]:
    """The failures that rest on none of the spoiled faces."""
    spoilt, blamed = faces.measured([spoil.feature]), set(spoiled.ids("fail")) - set(good.ids("fail"))
    found = []
    for c in (c for c in plan.characteristics if c.id in blamed):
        labels = [label for text in c.datums for label in text.partition("(")[0].split("-")]
        names = [*c.features, *(name for label in labels for name in plan.datums[label].features)]
        found += [] if faces.measured(names) & spoilt else [c.id]
    return found
