"""`cmm-agent doctor`: connect to a machine without moving it, and say what was found."""

import asyncio
import json
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import click
import numpy as np

from agent.errors import BadInputError, ExitStatus
from drivers import (
    DrivenMachine,
    Machine,
    MachineError,
    MachineTimeoutError,
    MachineUrlError,
    PointSource,
    open_machine,
)
from drivers.vectors import describe

_MOST_TOOLS = 50


@click.command()
@click.option(
    "--machine", "url", required=True, metavar="URL", envvar="CMM_AGENT_MACHINE", help="The machine."
)
@click.option(
    "--listen",
    type=click.FloatRange(0, 3600),
    default=2.0,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for a point from an arm or scanner.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
def command(url: str, listen: float, as_json: bool) -> ExitStatus:
    """Connect to a machine without moving it, and say what was found."""
    if url.lower().startswith("sim:"):
        raise BadInputError(
            "sim:// needs a plan: start `cmm-agent simulate PLAN`, and give the URL that it prints"
        )
    try:
        findings = asyncio.run(_examine(url, listen))
    except MachineError as error:
        if as_json and not isinstance(error, MachineUrlError):
            click.echo(json.dumps({"format": 1, "connected": False, "message": str(error)}, indent=2))
        raise
    click.echo(json.dumps(findings, indent=2) if as_json else _as_text(findings))
    return ExitStatus.PASS


async def _examine(url: str, listen: float) -> dict[str, Any]:
    async with open_machine(url) as machine:
        info = machine.info
        found = asdict(info) | {
            "capabilities": sorted(info.capabilities),
            "unconfirmed": sorted(info.unconfirmed),
        }
        found["details"] = (
            dict(info.details) | await _tool_changes(machine) | await _first_point(machine, listen)
        )
        return {"format": 1, "connected": True, **found}


async def _tool_changes(machine: Machine) -> dict[str, str]:
    if not isinstance(machine, DrivenMachine):
        return {}
    changes = {}
    for tool in [tool for tool in machine.info.tools if tool != machine.info.tool][:_MOST_TOOLS]:
        told = await machine.ask_about_tool(tool)
        place = f", at {describe(np.array(told.check_in))}" if told.check_in else ""
        ball = f"; ball radius {told.probe_radius:g} mm" if told.probe_radius else ""
        changes[f"change to {tool}"] = f"{told.change or 'its motion is not told'}{place}{ball}"
    return changes


async def _first_point(machine: Machine, listen: float) -> dict[str, str]:
    if not isinstance(machine, PointSource) or machine.info.probe_radius is None or not listen:
        return {}
    if "start command" in machine.info.details:
        return {}  # it could set something moving
    await machine.begin()
    with suppress(TimeoutError, MachineTimeoutError):
        if points := await asyncio.wait_for(machine.read(), listen):
            return {"first point": describe(points.centres[0])}
    return {"first point": f"none in {listen:g} s; take one while doctor listens, to check the settings"}


def _as_text(found: dict[str, Any]) -> str:
    radius, travel = found["probe_radius"], found["travel"]
    spans = (
        f"{axis} {low:g} to {high:g}" for axis, low, high in zip("XYZ", *travel or ((), ()), strict=False)
    )
    rows = {
        **found["details"],
        "homed": {True: "yes", False: "no: a run starts by homing it", None: ""}[found["homed"]],
        "tool": found["tool"],
        "tools": ", ".join(found["tools"]),
        "ball radius": "not told" if radius is None else f"{radius:g} mm",
        "travel": ", ".join(spans),
    }
    width = max(map(len, rows))
    return "\n".join(
        [
            f"Connected: {found['description']}. Nothing was moved.",
            *(f"  {name:<{width}}  {value}" for name, value in rows.items() if value),
            *(f"Warning: {warning}" for warning in found["warnings"]),
            *(f"Note: {notice}." for notice in found["notices"]),
        ]
    )
