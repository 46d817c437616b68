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
from metrology.checking import require_fitting_model


@click.command()
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path, readable=False))
@click.argument("points", type=click.Path(path_type=Path, readable=False))
@click.option("--serial", metavar="S", help="The part's serial number.")
@point_options
@output_options
@configured("part_at", "probing_uncertainty", structured=False)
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
    or a scanner's cloud without names. Unless the plan has a model, --part-at gives a cloud's rough pose.
    """
    started, plan = timestamp(), load_plan(plan_file).plan
    require_fitting_model(plan)
    notices: list[str] = []
    measured = read_measurement(points, plan, point_options, notices.append)
    probing = settings.probing_uncertainty and settings.probing_uncertainty / plan.mm_per_unit
    if isinstance(measured, PointTable):
        measured = _labelled(measured, plan, settings, probing, notices.append)
    evaluation = evaluate(plan, measured, probing_uncertainty=probing)
    stamp = {"run_id": new_run_id(), "serial": serial, "started": started, "finished": timestamp()}
    warnings = [*notices, *evaluation.result.warnings]
    result = evaluation.result.model_copy(update=stamp | {"software": SOFTWARE, "warnings": warnings})
    status = deliver(outputs, plan, result, measured)
    if result.verdict == "error":
        click.echo(f"Error: {points}: {result.message}", err=True)
    return ExitStatus.BAD_INPUT if evaluation.bad_input else status


def _labelled(
    cloud: PointTable, plan: Plan, settings: Settings, probing: float | None, notify: Callable[[str], None]
) -> dict[str, FeaturePoints]:
    from metrology.inspection import name_scan  # slow to import

    pose = settings.part_pose(plan)
    pose[:3, 3] /= plan.mm_per_unit
    is_rough_pose_known = "part_at" in settings.model_fields_set or not plan.model
    return name_scan(
        plan,
        FeaturePoints(cloud.points, cloud.normals, cloud.probe_radius or 0.0),
        machine_from_plan=pose if is_rough_pose_known else None,
        probing_uncertainty=probing,
        notify=notify,
    )
