"""Plans each route once. Those about a model are kept on disk too, under a key of all that they rest on."""

import hashlib
import json
import logging
import threading
from collections import OrderedDict
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

import drivers
import metrology
from agent.files.cache import Cache
from agent.identity import SOFTWARE
from agent.probing.planning.route import Route, plan_route
from agent.probing.planning.route_record import read_route, write_route
from drivers import MachineInfo
from metrology.geometry import Array
from metrology.plan import Plan

log = logging.getLogger(__name__)  # silent in a program that has set up no logs

_MOST_IN_MEMORY = 8
_ON_DISK = Cache("route", format=1)
_in_memory: OrderedDict[str, Route] = OrderedDict()
_lock = threading.Lock()
_plannings = 0


def routes_planned() -> int:
    """How many routes this process has had to plan."""
    return _plannings


def route_for(
    plan: Plan, part_at: Array, machine: MachineInfo, *, as_mounted: bool, radii: Mapping[str, float]
) -> Route:
    """What `plan_route` gives."""
    global _plannings
    told = [
        machine.probe_radius,
        machine.tool,
        machine.tools,
        machine.tool_axis,
        sorted(machine.capabilities),
    ]
    key = _key(plan, [part_at.tolist(), told, as_mounted, sorted(radii.items())])
    route = _in_memory.get(key) or _from_disk(key, plan, part_at)
    log.debug("route reused" if route else "route planned")
    if route is None:
        _plannings += 1
        route = plan_route(plan, part_at, machine, as_mounted=as_mounted, radii=radii)
        if plan.part_model:
            _ON_DISK.put(key, write_route(route))
    with _lock:
        _in_memory[key] = route
        _in_memory.move_to_end(key)
        if len(_in_memory) > _MOST_IN_MEMORY:
            _in_memory.popitem(last=False)
    return route


def _from_disk(key: str, plan: Plan, part_at: Array) -> Route | None:
    """The cache gives nothing for an entry whose checksum fails."""
    if plan.part_model and (content := _ON_DISK.get(key)):
        with suppress(ValueError, LookupError, TypeError):
            return read_route(content, plan, part_at)
    return None


def _key(plan: Plan, circumstances: list[object]) -> str:
    digest = hashlib.sha256(json.dumps([repr(plan), circumstances]).encode())
    for name, model in sorted(plan.models.items()):
        digest.update(json.dumps([name, model.digest, model.sag, _code()]).encode())
        for table in (model.mesh.vertices, model.mesh.triangles, model.face_of):
            digest.update(table.tobytes())
    return digest.hexdigest()


@cache
def _code() -> str:
    """A version's number would miss a checkout that has been edited."""
    digest = hashlib.sha256(SOFTWARE.encode())
    for module in (__file__, metrology.__file__, drivers.__file__):
        for source in sorted(Path(module).parent.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
