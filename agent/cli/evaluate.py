"""`cmm-agent evaluate`: judge recorded points."""

from collections.abc import Callable
from pathlib import Path

import click

from agent.cli.configured import configured
from agent.cli.outputs import Outputs, deliver, output_options, point_options
from agent.errors import ExitStatus
from agent.files.plans import load_plan
from agent.files.points import PointOptions, PointTable, read_measurement
from agent.identity import SOFTWARE, new_run_id, timestamp
from agent.settings import Settings
from metrology import FeaturePoints, Plan, evaluate
from metrology.geometry import pose_from_angles


@click.command()
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path, readable=False))
@click.argument("points", type=click.Path(path_type=Path, readable=False))
@click.option("--serial", metavar="S", help="The part's serial number.")
@point_options
@output_options
@configured("part_at", "probing_uncertainty")
def command(
    plan_file: Path,
    points: Path,
    serial: str | None,
    point_options: PointOptions,
    outputs: Outputs,
    settings: Settings,
) -> ExitStatus:
    """Judge recorded POINTS against PLAN.

    POINTS is a table of feature,x,y,z with the part in any pose, or a folder with a file for each feature,
    or a scanner's cloud without names, for which --part-at gives the rough pose.
    """
    started, plan = timestamp(), load_plan(plan_file).plan
    measured = read_measurement(points, plan, point_options)
    notices: list[str] = []
    if isinstance(measured, PointTable):
        measured = _labelled(measured, plan, settings, notices.append)
    probing = settings.probing_uncertainty and settings.probing_uncertainty / plan.mm_per_unit
    evaluation = evaluate(plan, measured, probing_uncertainty=probing)
    stamp = {"run_id": new_run_id(), "serial": serial, "started": started, "finished": timestamp()}
    warnings = [*notices, *evaluation.result.warnings]
    result = evaluation.result.model_copy(update=stamp | {"software": SOFTWARE, "warnings": warnings})
    status = deliver(outputs, plan, result, measured)
    if result.verdict == "error":
        click.echo(f"Error: {points}: {result.message}", err=True)
    return ExitStatus.BAD_INPUT if evaluation.bad_input else status


def _labelled(
    cloud: PointTable, plan: Plan, settings: Settings, notify: Callable[[str], None]
) -> dict[str, FeaturePoints]:
    from metrology.registration import label_cloud  # brings SciPy, which labelled points do without

    origin = [length / plan.mm_per_unit for length in settings.part_at[:3]]
    pose = pose_from_angles(origin, settings.part_at[3:])
    return label_cloud(
        plan,
        cloud.points,
        machine_from_plan=pose,
        probe_radius=cloud.probe_radius or 0.0,
        normals=cloud.normals,
        notify=notify,
    )
