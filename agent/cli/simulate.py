"""`cmm-agent simulate`: the simulator as a process of its own."""

import asyncio
from pathlib import Path
from typing import Any

import click
import numpy as np
from pydantic import ValidationError

from agent.cli.configured import configured
from agent.errors import BadInputError, ExitStatus
from agent.files.plans import load_plan
from agent.lifetime import run_until_stopped
from agent.settings import Settings
from agent.simulation.bench import simulated
from agent.simulation.options import FAULTS_AND_STATES, Options
from drivers.vectors import describe


@click.command()
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path, readable=False))
@click.option("--listen", required=True, metavar="URL", help="ipp://127.0.0.1:PORT, grbl:// or stream://.")
@click.option("--seed", type=int, metavar="N", help="The same seed gives the same part.")
@click.option("--error", "errors", multiple=True, metavar="FEATURE:KIND:AMOUNT", help="Spoil a feature.")
@click.option("--noise", type=float, metavar="MM", help="The standard deviation of a point.")
@click.option("--waviness", type=float, metavar="MM", help="The height of every surface's waves.")
@click.option("--pre-travel", type=float, metavar="MM", help="How late the probe triggers.")
@click.option("--askew", type=float, metavar="SHARE", help="Of the misplacement that the plan allows.")
@click.option("--probe-radius", type=float, metavar="MM", help="Default: the plan's, or 1.")
@click.option("--points", type=int, metavar="N", help="About how many a scanner sends.")
@click.option("--speed", type=float, metavar="TIMES", help="1 is real time. Default: as fast as possible.")
@click.option(
    "--fault",
    type=click.Choice(FAULTS_AND_STATES),
    metavar="NAME",
    help=f"One of {', '.join(FAULTS_AND_STATES)}.",
)
@click.option("--fault-after", type=int, metavar="N", help="Points before the fault.")
@configured("part_at")
def command(plan_file: Path, listen: str, settings: Settings, **given: Any) -> ExitStatus:
    """Serve a simulated machine with PLAN's part on it, and print its URL.

    It runs until Ctrl-C, and exits with 3 if anything collided.
    """
    plan = load_plan(plan_file).plan
    part_at = settings.part_pose(plan)
    try:
        options = Options.model_validate({key: value for key, value in given.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        flag = str(problem["loc"][0]).replace("_", "-").replace("errors", "error")
        raise BadInputError(f"--{flag}: {problem['msg'].removeprefix('Value error, ')}") from None

    async def serve(stop: asyncio.Event) -> ExitStatus:
        async with simulated(plan, part_at, options, listen) as bench:
            click.echo(bench.url)
            await stop.wait()
        for collision in bench.machine.collisions:
            click.echo(
                f"The {collision.member} struck at {describe(np.array(collision.position))}",
                err=True,
            )
        return ExitStatus.NO_VERDICT if bench.machine.collisions else ExitStatus.PASS

    return run_until_stopped(serve)
