"""The inspection report: one HTML file that needs no other, and reads without its script too."""

from collections.abc import Mapping

from agent.reports.plots.bodies import bodies_of
from agent.reports.plots.pictures import pictures_of
from agent.reports.standalone import standalone_page
from metrology.inspection import FeaturePoints
from metrology.plan import Plan
from metrology.result import Result


def render_report(plan: Plan | None, result: Result, measured: Mapping[str, FeaturePoints]) -> str:
    """Figures and verdicts are those of `result`. The plan and the points only add the plots."""
    pictures = pictures_of(plan, result, measured, for_print=True)
    scene = pictures["scene"]
    pictures["bodies"] = bodies_of(plan) if plan and scene else None
    return standalone_page("report", pictures, result=result, plan=plan, has_scene=scene is not None)
