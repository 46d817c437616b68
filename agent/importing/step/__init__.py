"""From a STEP file's solid and semantic PMI to a plan.

The CAD kernel starts first, in its own process, and the slow imports happen while it works.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from agent.files.models import SolidChoice, naming_from
from agent.importing.step.exchange import Exchange
from agent.importing.step.reading import read_part

if TYPE_CHECKING:
    from agent.importing.finishing import ImportedPlan
    from agent.importing.record import Record

__all__ = ["import_plan", "read_record"]

_SLOW = (
    "agent.importing.step.pmi",
    "metrology.checking.modelling",
    "metrology.checking.placement",
    "agent.importing.step.callouts",
    "agent.importing.finishing",
    "agent.importing.bare_model",
    "scipy.spatial",
)


def import_plan(
    path: Path, plan: Path | None = None, ball: float = 2.0, solid: SolidChoice = "ask"
) -> "ImportedPlan":
    """`plan` is where it will be saved, if that is known. Raises `InputError` or `BadInputError`."""
    record = read_record(path, plan, solid)
    from agent.importing.finishing import finish

    return finish(record, ball)


def read_record(path: Path, plan: Path | None = None, solid: SolidChoice = "ask") -> "Record":
    model_name, remark = naming_from(path, plan)
    part = read_part(path, solid, meanwhile=_import_the_rest)
    from agent.importing.bare_model import name_features
    from agent.importing.step.callouts import record_of

    record = record_of(part.stated, part.model, path.name, model_name)
    if not any(callout.entries for callout in record.callouts):
        name_features(record)
    if part.stated.standard == "iso":
        # Some CAD systems cite ISO in every file.
        record.remarks.append('The file cites ISO; if the drawing is to ASME Y14.5, set standard = "asme".')
    if isinstance(solid, int):
        record.top["solid"] = solid
        record.remarks.append(f"Solid {solid} is the part. The probe does not avoid the file's other solids.")
    elif len(part.model.solid_ids) > 1:
        record.remarks.append(f"The file's {len(part.model.solid_ids)} solids are joined into one part.")
    record.remarks += filter(None, [remark])
    return record


def _import_the_rest(file: Exchange) -> None:
    for name in _SLOW:
        importlib.import_module(name)
    if "B_SPLINE_SURFACE_WITH_KNOTS" in file.by_type:
        importlib.import_module("scipy.interpolate")
