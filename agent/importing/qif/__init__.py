"""A QIF plan, result or model as a plan, with all that could not be carried over still in sight."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from agent.errors import BadInputError
from agent.files.points.table import PointTable
from agent.files.qif.document import Document
from agent.files.qif.elements import NotCarriedError, own_keys, text_of
from agent.files.qif.point_sets import points_by_feature
from agent.files.text import MEGABYTE, read_bytes
from agent.importing.qif.callout import Callout
from agent.importing.qif.characteristics import Characteristics
from agent.importing.qif.datums import Datums
from agent.importing.qif.features import Catalogue, Drawn
from agent.importing.qif.features.stated import Keys
from agent.importing.qif.plan_text import PlanText, with_parents
from agent.importing.qif.remarks import gaps_of, remarks_on, why_empty
from agent.importing.qif.threads import gauges_of
from agent.importing.qif.touches import provide_touches
from agent.importing.qif.vetting import datums_of, features_of, vet
from agent.importing.qif.words import drawing_number
from metrology.checking import parse_plan
from metrology.errors import PlanError

QIF_LIMIT = 500 * MEGABYTE


@dataclass(frozen=True)
class ImportedPlan:
    text: str
    whole: int
    """How many of the file's toleranced characteristics were carried over with all that they say."""
    in_part: int
    """How many more are judged, with something of them left unchecked."""
    total: int
    remarks: list[str]
    """What its user must know. They stand at the top of the plan too."""
    unchecked: list[Keys]


def import_plan(path: Path, unstated_unit: str | None = None) -> ImportedPlan:
    """Raises BadInputError if the file holds nothing to measure.

    The text passes `parse_plan`, given the CAD models that it names, if any.
    """
    document = Document(read_bytes(path, QIF_LIMIT), path, unstated_unit)
    own = own_keys(document.root.find("Product/PartSet/Part"))
    taken = _points_on_the_part(document) if own is None else {}
    catalogue = Catalogue(document, taken)
    datums = Datums(catalogue, bool(taken))
    callouts = Characteristics(catalogue, datums).callouts()
    top, places = _top(document, own, callouts), 9 if own is None else 12
    # Only with its models can a plan be checked that names them, and they are not in the file.
    if not (models := _models_named(top)):
        vet(callouts, catalogue.items(), top, places)
    if own is None and provide_touches(callouts):
        vet(callouts, catalogue.items(), top, places)

    entries = [entry for callout in callouts for entry in callout.entries]
    features = with_parents([*catalogue.items(), *features_of(entries)])
    if not features:
        raise BadInputError(f"{path}: {why_empty(document, callouts)}")
    unchecked = [entry | callout.words for callout in callouts for entry in callout.unchecked]
    required = [callout for callout in callouts if callout.is_requirement]
    whole = sum(not callout.unchecked for callout in required)
    in_part = sum(bool(callout.unchecked and callout.entries) for callout in required)
    share = f"Of {len(required)} toleranced characteristics, {whole} were carried over whole"
    remarks = [f"{share} and {in_part} in part." if in_part else f"{share}."]
    if models:
        remarks.append(f"It needs {', '.join(models)} beside it, as the plan that it comes from did.")
    if own is None:
        ids = {callout.id for callout in callouts}
        unchecked += gauges_of(features, ids) + gaps_of(document, features, ids)
        has_unit = bool(unstated_unit or text_of(document.root, "FileUnits/PrimaryUnits/LinearUnit/UnitName"))
        remarks += remarks_on(entries, features, has_model=catalogue.solid.box is not None, has_unit=has_unit)
        stand = _stand(features) if catalogue.solid.box is None else 0.0
        top["extent"] = _extent(catalogue, features, stand)
        if stand:
            remarks.append(
                "Its underside is measured, so the part must be held clear of the table, down to `extent`."
            )
    if not all(entry.get("waived") for entry in unchecked):
        remarks.append(
            "No part can pass until each [[unchecked]] entry is replaced, or marked `waived = true`."
        )

    text = PlanText(places)
    text.table("", top, [f"Imported from {path.name}.", *remarks])
    text.features(features)
    text.datums(datums_of(entries) if own is None else datums.all())
    for callout in callouts:
        for entry in callout.entries:
            text.characteristic(entry, callout.notes, callout.words)
    for keys in unchecked:
        text.table("[[unchecked]]", keys)
    if not models:
        _require_sound(str(text), path)
    return ImportedPlan(str(text), whole, in_part, len(required), remarks, unchecked)


def _require_sound(text: str, path: Path) -> None:
    try:
        parse_plan(text, f"{path}, as a plan")
    except PlanError as error:
        raise BadInputError(str(error)) from None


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


def _top(document: Document, own: Keys | None, callouts: list[Callout]) -> Keys:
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
    is_iso = (body or text_of(document.root, "Characteristics/FormalStandard/*")).startswith(
        ("ISO", "DIN", "EN", "BS", "JIS")
    )
    is_aligned = any(entry.needs_alignment for callout in callouts for entry in callout.entries)
    return top | {"standard": "iso" if is_iso else "asme", "aligned": is_aligned or None}


def _extent(catalogue: Catalogue, features: list[Drawn], stand: float) -> list[list[float]]:
    box = catalogue.solid.box
    points = np.vstack([drawn.geometry.samples for drawn in features]) if box is None else box
    points = np.vstack([points, points - [0, 0, stand]])
    corners = (
        np.floor(points.min(axis=0).round(5) * 100) / 100,
        np.ceil(points.max(axis=0).round(5) * 100) / 100,
    )
    return [corner.tolist() for corner in corners]


def _stand(features: list[Drawn]) -> float:
    """A part that is measured on its underside must stand on something, which the extent then includes."""
    points = np.vstack([drawn.geometry.samples for drawn in features])
    undersides = [
        drawn.geometry.samples[:, 2].min()
        for drawn in features
        if drawn.keys.get("type") in ("point", "line", "plane")
        and drawn.keys.get("normal", (0, 0, 1))[2] < -0.9
    ]
    room = float(np.ptp(points, axis=0).max()) / 4
    return room if undersides and min(undersides) < points[:, 2].min() + room / 10 else 0.0
