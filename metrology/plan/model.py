"""The plan's top level."""

from typing import Annotated, Literal

from pydantic import Field, WithJsonSchema

from metrology.plan.characteristics import Characteristic, Unchecked
from metrology.plan.datums import DatumEntry, DatumReference
from metrology.plan.features import Constructed, Feature, Measured
from metrology.plan.fields import Box, Flag, Name, PlanTable, Positive, Standard
from metrology.plan.limits import GeneralCode, TitleBlock
from metrology.plan.modelled import Modelled
from metrology.plan.probing import Probing
from metrology.plan.words import Phrase

MM_PER_UNIT = {"mm": 1.0, "in": 25.4, "um": 0.001, "cm": 10.0, "m": 1000.0}

DecisionRule = Literal["simple", "guard-band"]


class Uncertainty(PlanTable):
    probing: Positive | None = None
    """The standard uncertainty of one point along each axis. The machine's setting is used without it."""
    trials: Annotated[int, Field(strict=True, ge=20, le=10_000)] = 100
    seed: Annotated[int, Field(strict=True, ge=0)] = 0


class Temperature(PlanTable):
    part: Annotated[float, Field(strict=True, ge=-100, le=500)]
    """In °C."""
    expansion: Annotated[float, Field(strict=True, ge=-1e-4, le=1e-3)]
    """Per kelvin: 11.5e-6 for steel."""


class Plan(Modelled):
    """What to measure and how to judge it. Make one with `parse_plan`, which also checks its sense."""

    format: Literal[1]
    part: Name
    revision: Annotated[str, WithJsonSchema({"type": ["string", "number"]})] = Field(
        default="", coerce_numbers_to_str=True
    )
    drawing: Phrase = ""
    """The drawing's number."""
    units: Literal["mm", "in"] = "mm"
    standard: Standard = "asme"
    general_tolerance: GeneralCode | None = None
    """Such as "ISO 2768-m": the limits of a size, distance, angle or coordinate that states none."""
    title_block: TitleBlock = TitleBlock()
    extent: Box | None = None
    """Two corners of a box around part and fixture. A `model` needs none."""
    clearance: Positive | None = None
    """How far outside `extent` the probe travels."""
    ignore: tuple[Box, ...] = ()
    """Boxes, each as two corners, in which a scan's points are not the part's: a clamp, say."""
    aligned: Flag = False
    """The points are already in the plan's coordinates."""
    decision_rule: DecisionRule = "simple"
    uncertainty: Uncertainty = Uncertainty()
    temperature: Temperature | None = None
    probing: Probing = Probing()
    features: dict[Name, Feature]
    datums: dict[Name, DatumEntry] = {}
    characteristics: tuple[Characteristic, ...] = ()
    unchecked: tuple[Unchecked, ...] = ()

    @property
    def mm_per_unit(self) -> float:
        return MM_PER_UNIT[self.units]

    @property
    def measured_features(self) -> dict[str, Measured]:
        """The features that need points, in the plan's order."""
        return {name: f for name, f in self.features.items() if not isinstance(f, Constructed)}

    def datum_features(self, reference: DatumReference) -> tuple[str, ...]:
        return tuple(name for label in reference.labels for name in self.datums[label].features)

    def datum_sources(self, datums: tuple[str, ...]) -> set[str]:
        """The measured features that a characteristic's datums come from."""
        names = (name for text in datums for name in self.datum_features(DatumReference.parse(text)))
        return {source for name in names for source in self.sources(name)}

    def sources(self, name: str) -> tuple[str, ...]:
        """The measured features that a feature comes from: itself, unless it is constructed."""
        feature = self.features[name]
        if not isinstance(feature, Constructed):
            return (name,)
        return tuple(dict.fromkeys(source for parent in feature.features for source in self.sources(parent)))
