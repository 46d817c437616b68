"""A QIF plan, result or model as a plan, with all that could not be carried over still in sight."""

from pathlib import Path

from agent.errors import BadInputError
from agent.files.models import naming_from, read_model
from agent.files.points.table import PointTable
from agent.files.qif.document import Document
from agent.files.qif.elements import NotCarriedError, own_keys, text_of
from agent.files.qif.point_sets import points_by_feature
from agent.files.text import MEGABYTE, read_bytes
from agent.importing.finishing import ImportedPlan, finish, written
from agent.importing.qif.characteristics import Characteristics
from agent.importing.qif.datums import Datums
from agent.importing.qif.extent import add_extent
from agent.importing.qif.features import Catalogue, Drawn, drawn_among
from agent.importing.qif.ledger import unaccounted, unnamed_twins
from agent.importing.qif.on_a_model import put_on_model, require_fit
from agent.importing.qif.remarks import gaps_of, remarks_on, why_empty
from agent.importing.qif.threads import gauges_of
from agent.importing.qif.touches import provide_touches
from agent.importing.qif.words import drawing_number
from agent.importing.record import Keys, Record
from agent.importing.vetting import vetted
from metrology.plan import MM_PER_UNIT

QIF_LIMIT = 500 * MEGABYTE


def import_plan(
    path: Path, unstated_unit: str | None = None, *, model: Path | None = None, output: Path | None = None
) -> ImportedPlan:
    """Raises BadInputError if the file holds nothing to measure, or does not go with `model`.

    The text passes `parse_plan`, given the CAD models that it names, if any, from the folder of `output`.
    """
    document = Document(read_bytes(path, QIF_LIMIT), path, unstated_unit)
    own = own_keys(document.root.find("Product/PartSet/Part"))
    taken = _points_on_the_part(document) if own is None else {}
    catalogue = Catalogue(document, taken)
    datums = Datums(catalogue, bool(taken))
    callouts = Characteristics(catalogue, datums).callouts()
    record = Record(path.name, _top(document, own), [*callouts], [*catalogue.items()])
    if not record.callouts and not record.features:
        raise BadInputError(f"{path}: {why_empty(document)}")
    if model:
        _add_model(record, model, output)
    if own is not None:
        return _as_it_was_run(record, datums)

    twins = list(unnamed_twins(record.entries, catalogue.items(), ids := {each.id for each in callouts}))
    if taken:  # or `evaluate` would ask for points that nothing needs
        record.features = [drawn for drawn in catalogue.items() if _has_points(drawn)]
    if record.model:
        put_on_model(record, record.model, document.mm_per_unit)
        require_fit(record)
    else:
        vetted(record, must_be_sound=False)  # it has no `extent` yet
        provide_touches(callouts)
    features = drawn_among(record.all_features())
    record.unchecked += gauges_of(features, ids) + gaps_of(document, features, ids)
    record.unchecked += [*unaccounted(document, callouts, ids), *twins]
    has_unit = bool(unstated_unit) or document.states_unit("Linear")
    if not record.model:
        add_extent(record, catalogue.solid.box, features)
    record.remarks += remarks_on(record.entries, features, has_unit=has_unit)
    return finish(record)


def _add_model(record: Record, path: Path, output: Path | None) -> None:
    if named := _models_named(record.top):
        raise BadInputError(
            f"{record.source} names its models already ({', '.join(named)}); leave out --model"
        )
    record.top["model"], remark = naming_from(path, output)
    record.remarks += filter(None, [remark])
    record.model = read_model(path, MM_PER_UNIT[record.top["units"]]).model


def _has_points(drawn: Drawn) -> bool:
    return all(map(_has_points, drawn_among(drawn.parents))) if drawn.parents else drawn.has_points


def _as_it_was_run(record: Record, datums: Datums) -> ImportedPlan:
    """Of a result that this program wrote. Nothing is added, and what today's `check` would refuse stays."""
    record.datums, record.places = datums.all(), 12
    if record.model:
        require_fit(record)
    # Only with its models can a plan be checked that names them, and they are not in the file.
    elif models := _models_named(record.top):
        record.remarks.append(f"It needs {', '.join(models)} beside it, as the plan that it comes from did.")
    else:
        vetted(record, must_be_sound=False)
    return written(record)


def _models_named(top: Keys) -> list[str]:
    fixtures = top.get("fixtures")
    names = [top.get("model"), *(fixtures if isinstance(fixtures, list) else ())]
    return [name for name in names if isinstance(name, str)]


def _points_on_the_part(document: Document) -> dict[str, PointTable]:
    """The file's measured points, if they are in the coordinates of its nominals."""
    common = text_of(document.root, "CoordinateSystems/CommonCoordinateSystemId")
    if any(text_of(system) != common for system in document.all(".//MeasuredPointSet/CoordinateSystemId")):
        return {}
    try:
        return points_by_feature(document)
    except NotCarriedError:
        return {}  # a plan does not need them, and `evaluate` says what is wrong with them


def _top(document: Document, own: Keys | None) -> Keys:
    part = document.root.find("Product/PartSet/Part")
    names = [
        text_of(part, "ModelNumber"),
        text_of(part, "Name"),
        "" if part is None else part.get("label", ""),
    ]
    name = next(filter(None, map(str.strip, names)), document.path.stem)
    top = {
        "format": 1,
        "part": name[:200],
        "revision": text_of(part, "Version") or None,
        "drawing": drawing_number(document, part),
        "units": document.units,
    }
    if own is not None:
        return top | own
    standard = document.lookup(document.root.find("Characteristics/FormalStandardId"))
    body = text_of(standard, "Organization/StandardsOrganizationEnum")
    is_iso = (body or text_of(document.root, "*/FormalStandard/*")).startswith(
        ("ISO", "DIN", "EN", "BS", "JIS")
    )
    return top | {"standard": "iso" if is_iso else "asme"}
