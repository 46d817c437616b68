"""Which plots explain a characteristic. Limits and values always come from the stored result."""

from collections.abc import Mapping

from agent.figures import failures_first, places_for
from agent.reports.plots.deviations import Plot, deviation_plots
from agent.reports.plots.target import target_plot
from agent.reports.plots.thinning import thinned
from metrology.inspection import Trace
from metrology.model import Mesh
from metrology.plan import Plan
from metrology.result import CharacteristicResult, Judgement

MOST_PLOTS = 12
_MOST_POINTS = 1500
_LOCATIONS = ("position", "concentricity", "coaxiality", "symmetry")
# An axis has two ends, and they make no map.
_FEWEST_POINTS = 3


def plots_of(
    characteristic: CharacteristicResult,
    plan: Plan | None,
    traces: Mapping[tuple[str, str], Trace],
    faces: Mapping[str, Mesh],
) -> list[Plot]:
    """A plot for each feature, or for the `MOST_PLOTS` with least margin; else one of values and limits."""
    rows = [row for row in characteristic.rows or [characteristic] if row.value is not None]
    if len(rows) > MOST_PLOTS:
        rows = failures_first(sorted(rows, key=lambda row: row.margin or 0.0))[:MOST_PLOTS]
    plots = [
        _feature_plots(characteristic, row, plan, traces, faces, _MOST_POINTS // len(rows)) for row in rows
    ]
    if all(plots):
        return [plot for own in plots for plot in own]
    figures = [_figures(characteristic, row) for row in rows]
    return [{"kind": "limits", "geometric": characteristic.tolerance is not None, "rows": figures}]


def _feature_plots(
    characteristic: CharacteristicResult,
    row: Judgement,
    plan: Plan | None,
    traces: Mapping[tuple[str, str], Trace],
    faces: Mapping[str, Mesh],
    most_points: int,
) -> list[Plot]:
    if characteristic.tolerance is None or row.upper is None:
        return []
    figures = _figures(characteristic, row)
    name = figures["feature"]
    feature = plan.features.get(name) if plan else None
    trace = traces.get((characteristic.id, name))
    if characteristic.type in _LOCATIONS and row.offset is not None:
        return [figures | target_plot(characteristic, row, feature, trace)]
    if plan is None or feature is None or trace is None or len(trace.points) < _FEWEST_POINTS:
        return []
    drawn = next(drawn for drawn in plan.characteristics if drawn.id == characteristic.id)
    figures["count"] = len(trace.points)
    return [
        figures | plot
        for plot in deviation_plots(drawn, feature, thinned(trace, most_points), faces.get(name))
    ]


def _figures(characteristic: CharacteristicResult, row: Judgement) -> Plot:
    keys = {"verdict", "value", "lower", "upper", "bonus", "nominal", "uncertainty", "details"}
    return row.model_dump(include=keys) | {
        "feature": row.feature or ", ".join(characteristic.features),
        "unit": characteristic.unit,
        "places": places_for(row, characteristic.unit),
    }
