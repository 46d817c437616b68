"""A result as a QIF 3.0 Results document, with its plan and points, so that it can be evaluated again."""

import math
import uuid
from collections.abc import Mapping

from lxml import etree

from agent.files.qif.elements import Element
from agent.reports.exports.qif import frames
from agent.reports.exports.qif.characteristics import (
    CharacteristicElements,
    characteristic_elements,
    unchecked_elements,
)
from agent.reports.exports.qif.features import (
    feature_elements,
    feature_measurement,
    point_set,
    thread_specifications,
)
from agent.reports.exports.qif.placement import alignment, placed_fit, placed_points
from agent.reports.exports.qif.portions import feature_zones
from agent.reports.exports.qif.tree import Ids, counted, leaf, node, own_attribute, references
from agent.reports.exports.qif.words import external_definitions
from metrology.inspection import FeaturePoints
from metrology.plan import Plan
from metrology.result import Result

_STATUS = {"pass": "PASS", "fail": "FAIL", "inconclusive": "UNKNOWN", "error": "SYSERROR"}
_IN_QIF = {"format", "part", "revision", "units", "features", "datums", "characteristics", "unchecked"}


def render_qif(plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]) -> bytes:
    ids = Ids()
    features = [feature_elements(name, feature, ids) for name, feature in plan.features.items()]
    judged = {c.id: c for c in result.characteristics}
    characteristics = [
        characteristic_elements(c, plan, result, judged.get(c.id), ids) for c in plan.characteristics
    ]
    characteristics += [unchecked_elements(entry, at, plan, ids) for at, entry in enumerate(plan.unchecked)]
    root = node(
        "QIFDocument",
        leaf("QPId", str(uuid.uuid4())),
        node(
            "Header",
            node("Application", leaf("Name", result.software or "cmm-agent")),
            leaf("Description", result.message),
        ),
        counted("StandardsDefinitions", [_standard(plan, ids)]),
        _units(plan),
        frames.datum_definitions(plan, ids),
        frames.coordinate_systems(plan, ids),
        counted("DatumReferenceFrames", (frames.reference_frame(d, ids) for d in frames.frames_of(plan))),
        thread_specifications(plan, ids),
        _product(plan, ids),
        node(
            "Features",
            counted("FeatureDefinitions", (f.definition for f in features)),
            counted("FeatureNominals", (f.nominal for f in features)),
            counted("FeatureItems", (f.item for f in features)),
        ),
        feature_zones(plan, ids),
        _characteristics(characteristics, ids),
        _results(plan, result, measured, characteristics, ids),
        versionQIF="3.0.0",
    )
    root.set("idMax", str(ids.highest))
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _standard(plan: Plan, ids: Ids) -> Element:
    body, designator = ("ISO", "1101") if plan.standard == "iso" else ("ASME", "Y14.5")
    organization = node("Organization", leaf("StandardsOrganizationEnum", body))
    return node("Standard", organization, leaf("Designator", designator), id=ids("standard"))


def _units(plan: Plan) -> Element:
    def unit(tag: str, si_name: str, name: str, factor: str) -> Element:
        return node(
            tag,
            leaf("SIUnitName", si_name),
            leaf("UnitName", name),
            node("UnitConversion", leaf("Factor", factor)),
        )

    linear = ("inch", "0.0254") if plan.units == "in" else ("mm", "0.001")
    angular = unit("AngularUnit", "radian", "degree", repr(math.radians(1)))
    return node("FileUnits", node("PrimaryUnits", angular, unit("LinearUnit", "meter", *linear)))


def _product(plan: Plan, ids: Ids) -> Element:
    keys = own_attribute(plan.model_dump(mode="json", exclude_defaults=True, exclude=_IN_QIF))
    part = node(
        "Part",
        keys,
        leaf("ModelNumber", plan.part),
        leaf("Version", plan.revision or None),
        external_definitions(plan, ids),
        id=ids("part"),
    )
    return node("Product", counted("PartSet", [part]), node("RootPart", leaf("Id", ids("part"))))


def _characteristics(elements: list[CharacteristicElements], ids: Ids) -> Element | None:
    if not elements:
        return None
    return node(
        "Characteristics",
        leaf("FormalStandardId", ids("standard")),
        counted("CharacteristicDefinitions", (c.definition for c in elements)),
        counted("CharacteristicNominals", (c.nominal for c in elements)),
        counted("CharacteristicItems", (c.item for c in elements)),
    )


def _results(
    plan: Plan,
    result: Result,
    measured: Mapping[str, FeaturePoints],
    characteristics: list[CharacteristicElements],
    ids: Ids,
) -> Element:
    taken = {
        name: measured[name] for name in plan.features if name in measured and len(measured[name].points)
    }
    plan_from_machine, fitted = alignment(plan, result, measured), {}
    if plan_from_machine is not None:
        taken = {name: placed_points(points, plan_from_machine) for name, points in taken.items()}
        fitted = {name: placed_fit(fit, plan_from_machine) for name, fit in result.features.items()}
    # Only a point set can be said to lie in another system than the common one.
    system = ids("machine") if plan_from_machine is None else None
    values = counted("CharacteristicMeasurements", (m for c in characteristics for m in c.measurements))
    fits = (feature_measurement(n, f, fitted.get(n), n in taken, ids) for n, f in plan.features.items())

    def status(tag: str) -> Element:
        return node(tag, leaf("InspectionStatusEnum", _STATUS[result.verdict]))

    part = node(
        "MeasurementResults",
        node(
            "InspectionTraceability",
            leaf("ReportNumber", result.run_id or None),
            leaf("InspectionStart", result.started),
            leaf("InspectionEnd", result.finished),
        ),
        counted("MeasuredFeatures", fits),
        counted("MeasuredPointSets", (point_set(n, points, system, ids) for n, points in taken.items())),
        None if values is None else node("MeasuredCharacteristics", values),
        *([] if plan_from_machine is None else frames.actual_frames(plan, result, plan_from_machine, ids)),
        status("InspectionStatus"),
        references("ActualComponentIds", [ids("component")]),
        id=ids("results"),
    )
    component = node(
        "ActualComponent", leaf("SerialNumber", result.serial), status("Status"), id=ids("component")
    )
    return node(
        "Results",
        counted("MeasurementResultsSet", [part]),
        counted("ActualComponentSets", [counted("ActualComponentSet", [component])]),
    )
