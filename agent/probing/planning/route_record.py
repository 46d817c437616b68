"""A route about a model as JSON, and back. Only numbers and names are kept: the solid is made anew."""

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from agent.probing.planning.cures import Unreached
from agent.probing.planning.hops import Step
from agent.probing.planning.route import Route, first_space, on_base_plate, reach_of
from agent.probing.planning.space import Space
from agent.probing.planning.survey import model_face
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach, Touch
from agent.probing.planning.visits import Visit
from drivers import CircleScan, LineScan, Stroke
from metrology.geometry import Array
from metrology.plan import Plan
from metrology.solid import Solid

Record = dict[str, Any]

_PLACES = ("point", "normal", "start", "hub", "way")


def write_route(route: Route) -> bytes:
    solid, doubt = route.solid, route.found.doubt
    assert doubt
    record = {
        "first": _reach_record(route.first),
        "fixtures": len(solid.fixtures),
        "doubt": [doubt.touches, doubt.slips],
        "survey": [_step_record(step, solid) for step in route.survey],
        "visits": [
            vars(visit)
            | {"reach": _reach_record(visit.reach), "steps": [_step_record(s, solid) for s in visit.steps]}
            for visit in route.visits
        ],
        "unreached": {name: asdict(why) for name, why in route.unreached.items()},
        "lengths": dict(route.lengths),
    }
    return json.dumps(record, default=lambda numbers: numbers.tolist()).encode()


def read_route(content: bytes, plan: Plan, part_at: Array) -> Route:
    record, space = json.loads(content), first_space(plan, part_at)
    if record["fixtures"] < len(space.solid.fixtures):
        space = on_base_plate(space) or space
    assert space.doubt
    touches, slips = map(np.array, record["doubt"])
    found = space.doubting(
        replace(space.doubt, touches=touches.reshape(-1, 6), slips=slips.reshape(-1, 2, 6))
    )
    visits = [
        Visit(
            **each
            | {
                "reach": _reach(each["reach"], plan, each["feature"], found),
                "steps": [_step(step, space.solid) for step in each["steps"]],
                "notices": tuple(each["notices"]),
            }
        )
        for each in record["visits"]
    ]
    return Route(
        _reach(record["first"], plan, None, space),
        found,
        [_step(step, space.solid) for step in record["survey"]],
        visits,
        {name: Unreached(**why) for name, why in record["unreached"].items()},
        record["lengths"],
    )


def _reach_record(reach: Reach) -> Record:
    return {"stylus": vars(reach.stylus)} | {
        key: getattr(reach, key) for key in ("tilt", "edge_slack", "named")
    }


def _reach(record: Record, plan: Plan, name: str | None, space: Space) -> Reach:
    keys = record.pop("stylus")
    stylus = Stylus(**keys | {"axis": np.array(keys["axis"]), "head": keys["head"] and tuple(keys["head"])})
    return replace(reach_of(plan, name, space, stylus), **record)


def _step_record(step: Step, solid: Solid) -> Record:
    return {"touch": _touch_record(step.touch, solid), "via": step.via}


def _step(record: Record, solid: Solid) -> Step:
    via = record["via"]
    return Step(_touch(record["touch"], solid), None if via is None else tuple(map(np.array, via)))


def _touch_record(touch: Touch, solid: Solid) -> Record:
    patch, own = touch.patch, solid.patches.get(touch.patch.feature, [])
    assert patch in own or patch.region
    return {key: getattr(touch, key) for key in (*_PLACES, "track")} | {
        "feature": patch.feature,
        "patch": own.index(patch) if patch in own else None,
        "face": patch.region and patch.region.faces[0],
        "stroke": asdict(touch.stroke),
        "scan": touch.scan and asdict(touch.scan),
        "last": touch.last and _touch_record(touch.last, solid),
    }


def _touch(record: Record, solid: Solid) -> Touch:
    assert solid.model
    name, index, scan, track = (record[key] for key in ("feature", "patch", "scan", "track"))
    if scan:
        keys: Record = {
            key: tuple(value) if isinstance(value, list) else value for key, value in scan.items()
        }
        scan = CircleScan(**keys) if "centre" in keys else LineScan(**keys)
    point, normal, start, hub, way = (np.array(record[key]) for key in _PLACES)
    patch = model_face(solid.model, record["face"], name) if index is None else solid.patches[name][index]
    last = record["last"] and _touch(record["last"], solid)
    stroke = Stroke(**record["stroke"])
    return Touch(patch, point, normal, stroke, start, hub, way, scan, last, track and np.array(track))
