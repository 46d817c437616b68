"""Saves a seeded part as a user would have it: a model, fixtures, and a plan."""

import functools
import operator
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from benchmarks.solids.parts import TALLEST, Feature, Part
from benchmarks.solids.prisms import Prism
from tests.support import solids


def save(part: Part, folder: Path, ending: str) -> Path:
    """`ending` is "step" or "stl". Returns the plan's path."""
    _solid(part.prisms).save(folder / f"part.{ending}", sag=part.random.choice([0.01, 0.03]))
    fixtures: list[Any] = []
    for number, prisms in enumerate(part.fixtures):
        if part.chance(0.5):
            fixtures += [prism.bounds for prism in prisms]
        else:
            name = f"fixture{number}.{ending if part.chance(0.2) else 'stl'}"
            fixtures.append(_solid(prisms).save(folder / name).name)
    by_faces = part.random.choice([0.0, 0.5, 1.0])
    features = {name: _entry(feature, part.chance(by_faces)) for name, feature in part.features.items()}
    plan = _plan(part, features) | {"model": f"part.{ending}", "fixtures": fixtures}
    if part.chance(0.2):
        plan["extent"] = _extent(part)
    return _written(plan, folder)


def save_without_model(part: Part, folder: Path) -> Path:
    """The plan knows the features alone."""
    features = {name: feature.typed for name, feature in part.features.items()}
    return _written(_plan(part, features) | {"extent": _extent(part)}, folder)


def _extent(part: Part) -> Any:
    return (0, 0, part.table), (*part.size, TALLEST)


def _entry(feature: Feature, by_faces: bool) -> dict[str, Any]:
    return {"type": feature.typed["type"], "faces": feature.faces} if by_faces else feature.typed


def _plan(part: Part, features: dict[str, dict[str, Any]]) -> dict[str, Any]:
    stylus = {"ball_diameter": part.random.choice([2.0, 3.0, 4.0])}
    if part.chance(0.5):
        stylus["length"] = part.between(TALLEST + part.height + 10, 100)
    hole = next(name for name in features if name.startswith("hole"))
    scanned = {hole: features[hole] | {"scan": True, "count": 120}} if part.chance(0.15) else {}
    callouts = [
        {"type": "flatness", "features": ["top"], "tolerance": 0.05},
        {"type": "perpendicularity", "features": ["front"], "datums": ["A"], "tolerance": 0.1},
        *(callout for name, feature in part.features.items() for callout in _callouts(name, feature)),
    ]
    return {
        "format": 1,
        "part": "seeded solid",
        "standard": part.random.choice(["asme", "iso"]),
        "probing": {"stylus": stylus},
        "features": features | scanned,
        "datums": {"A": "top", "B": "front", "C": "left"},
        "characteristics": [{"id": str(number)} | each for number, each in enumerate(callouts, start=1)],
    }


def _callouts(name: str, feature: Feature) -> list[dict[str, Any]]:
    located = {"features": [name], "datums": ["A", "B", "C"], "tolerance": 0.2}
    if size := feature.typed.get("diameter") or feature.typed.get("width"):
        limits = {"type": "size", "features": [name], "limits": [size - 0.04, size + 0.06]}
        return [limits, located | {"type": "position"}]
    return [located | {"type": "surface-profile"}] if name.startswith("floor") else []


def _written(plan: dict[str, Any], folder: Path) -> Path:
    path = folder / "plan.toml"
    path.write_text(tomli_w.dumps(_plain(plan)), encoding="utf-8")
    return path


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _solid(prisms: Sequence[Prism]) -> Any:
    def pierced(prism: Prism) -> Any:
        whole = _extruded(prism)
        return whole - _extruded(Prism(prism.hole, prism.span, axis=prism.axis)) if prism.hole else whole

    return functools.reduce(operator.add, map(pierced, prisms))


def _extruded(prism: Prism) -> Any:
    if isinstance(prism.outline.size, tuple):
        return solids.box(*prism.bounds)
    origin = prism.bounds.mean(axis=0)
    origin[prism.axis] = prism.span[0]
    return solids.cylinder(origin, np.eye(3)[prism.axis], prism.outline.size, prism.span[1] - prism.span[0])
