"""A plan's datums and frames as QIF elements."""

import re

import numpy as np

from agent.files.qif.elements import Element
from agent.reports.exports.qif.tree import Ids, counted, leaf, node, own_attribute, references
from metrology.geometry import Array
from metrology.plan import DatumReference, Plan
from metrology.result import FrameResult, Result

MATERIAL = {"M": "MAXIMUM", "L": "LEAST", "MMC": "MAXIMUM", "LMC": "LEAST"}
_PRECEDENCE = ("PRIMARY", "SECONDARY", "TERTIARY", "QUATERNARY", "QUINARY", "SENARY")


def datum_definitions(plan: Plan, ids: Ids) -> Element | None:
    definitions = []
    for label, datum in plan.datums.items():
        keys = datum.model_dump(mode="json", exclude_defaults=True, exclude={"feature"})
        token = re.sub(r"[^A-Za-z0-9_.]", "_", label)
        definitions.append(
            node(
                "DatumDefinition",
                own_attribute(keys if token == label else keys | {"label": label}),
                leaf("DatumLabel", token),
                references("FeatureNominalIds", (ids("nominal", name) for name in datum.features)),
                id=ids("datum", label),
            )
        )
    return counted("DatumDefinitions", definitions)


def frames_of(plan: Plan) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(c.datums for c in plan.characteristics if c.datums))


def established(datums: tuple[str, ...], result: Result) -> FrameResult | None:
    bare = (DatumReference.parse(text).name for text in datums)
    return result.frames.get("|".join(datums)) or result.frames.get("|".join(bare))


def reference_frame(datums: tuple[str, ...], ids: Ids) -> Element:
    compartments = (
        node(
            "Datum",
            _compartment(DatumReference.parse(text), ids),
            node("Precedence", leaf("PrecedenceEnum", rank)),
        )
        for text, rank in zip(datums, _PRECEDENCE, strict=False)
    )
    return node(
        "DatumReferenceFrame",
        counted("Datums", compartments),
        leaf("Name", "|".join(datums)),
        leaf("CoordinateSystemId", ids("system", datums)),
        id=ids("frame", datums),
    )


def _compartment(reference: DatumReference, ids: Ids) -> Element | None:
    members = [
        node(
            "SimpleDatum",
            leaf("DatumDefinitionId", ids("datum", label)),
            leaf("MaterialModifier", MATERIAL.get(reference.boundary or "", "NONE")),
            leaf("ReferencedComponent", "ACTUAL"),
            node("DatumTranslation", leaf("DatumTranslationAllowed", True)) if reference.translates else None,
        )
        for label in reference.labels
    ]
    if len(members) == 1:
        return members[0]
    return counted(
        "CompoundDatum", (node("Datum", m, leaf("SequenceNumber", i)) for i, m in enumerate(members, 1))
    )


def coordinate_systems(plan: Plan, ids: Ids) -> Element:
    systems = [
        node("CoordinateSystem", leaf("Name", "|".join(d)), id=ids("system", d)) for d in frames_of(plan)
    ]
    common, machine = (node("CoordinateSystem", leaf("Name", n), id=ids(n)) for n in ("plan", "machine"))
    return node(
        "CoordinateSystems",
        counted("CoordinateSystemDefinitions", [common, machine, *systems]),
        leaf("CommonCoordinateSystemId", ids("plan")),
        node("MachineCoordinateSystem", leaf("CoordinateSystemId", ids("machine"))),
    )


def actual_frames(plan: Plan, result: Result, plan_from_machine: Array, ids: Ids) -> list[Element | None]:
    """Where the machine's axes and each frame were found, in the plan's coordinates."""
    found = [("machine", ids("machine"), plan_from_machine)] + [
        ("|".join(datums), ids("system", datums), plan_from_machine @ np.array(frame.matrix))
        for datums in frames_of(plan)
        if (frame := established(datums, result))
    ]
    transforms, links = [], []
    for name, system, matrix in found:
        axes = (leaf(f"{axis}Direction", matrix[:3, column]) for column, axis in enumerate("XYZ"))
        placed = [node("Rotation", *axes), leaf("Origin", matrix[:3, 3]), leaf("Name", name)]
        transforms.append(node("Transform", *placed, id=ids("transform", system)))
        link = leaf("ActualTransformId", ids("transform", system)), leaf("CoordinateSystemId", system)
        links.append(node("CoordinateSystemActualTransformAssociation", *link))
    return [
        counted("ActualTransforms", transforms),
        counted("CoordinateSystemActualTransformAssociations", links),
    ]
