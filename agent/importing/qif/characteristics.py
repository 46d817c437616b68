"""Each characteristic of the file as entries of a plan, or as the reason why it has none."""

from contextlib import suppress
from functools import cached_property

from agent.files.names import unique_name
from agent.files.qif.elements import Element, NotCarriedError, in_words, is_true, kind_of, own_keys, text_of
from agent.importing.qif import dimensions
from agent.importing.qif.callout import AS_ONE, OF_ANY, Callout, refuse_unknown
from agent.importing.qif.datums import Datums
from agent.importing.qif.features import Catalogue, Drawn, drawn_among
from agent.importing.qif.features.measured import algorithm_of
from agent.importing.qif.geometric import convert_geometric
from agent.importing.qif.limits import limits_of
from agent.importing.qif.own import own_entry
from agent.importing.qif.portions import limited
from agent.importing.qif.sizes import MEASURES, size_entries
from agent.importing.qif.surfaces import are_surfaces, surface_entries
from agent.importing.qif.threads import leave_to_gauge
from agent.importing.qif.words import words_of
from agent.importing.qif.zones import TYPES

_OWNER = "SurfaceFeatureNominalId"
_BETWEEN = ("DistanceBetween", "DistanceFrom", "AngleBetween", "AngleFrom")
_OF_DIMENSION = f"{OF_ANY} Tolerance DimensionType Independency SeparateZone"
_OF_SIZE = f"{_OF_DIMENSION} {AS_ONE} LimitsAndFitsSpecification EnvelopeRequirement DimensionModifiers"


class Characteristics:
    def __init__(self, catalogue: Catalogue, datums: Datums) -> None:
        self._catalogue, self._document, self._datums = catalogue, catalogue.document, datums
        self._ids: set[str] = set()

    def callouts(self) -> list[Callout]:
        document = self._document
        items = list(document.all("Characteristics/CharacteristicItems/*"))
        used = {document.lookup(item.find("CharacteristicNominalId")) for item in items}
        items += [n for n in document.all("Characteristics/CharacteristicNominals/*") if n not in used]
        callouts = [self._named(item) for item in items]
        for callout in callouts:
            try:
                self._convert(callout)
            except NotCarriedError as error:
                callout.entries, callout.unchecked, callout.notes = [], [], []
                callout.leave_out(str(error))
            if own_keys(callout.nominal) is None:
                callout.words = words_of(callout)
        return callouts

    def _named(self, item: Element) -> Callout:
        nominal = self._document.lookup(item.find("CharacteristicNominalId"))
        paths = ("Name", "CharacteristicDesignator/Designator")
        names = [text_of(holder, path) for holder in (item, nominal) for path in paths]
        name = next(filter(None, names), f"{in_words(kind_of(item))} {item.get('id')}")
        id, kind = unique_name(name[:180], self._ids), in_words(kind_of(item))
        return Callout(id, kind, item=item, nominal=item, definition=item, ids=self._ids)

    def _convert(self, callout: Callout) -> None:
        if callout.item.tag.endswith("Item"):
            callout.nominal = self._document.follow(callout.item, "CharacteristicNominalId")
        callout.definition = self._document.follow(callout.nominal, "CharacteristicDefinitionId")
        if any(child.tag.endswith("ZoneLimit") for child in callout.nominal):
            raise NotCarriedError("it applies to a limited zone of QIF 2, which is not read")
        if any(each.find("DatumReferenceFrameId") is not None for each in (callout.item, callout.nominal)):
            raise NotCarriedError("it names its datums outside its definition, where they are not read")
        if (own := own_keys(callout.nominal)) is not None:
            own_entry(self._catalogue, self._datums, callout, own)
        elif callout.definition.find("NonTolerance") is not None:
            callout.leave_out("a basic or reference dimension: it has no tolerance", waived=True)
        elif callout.kind in TYPES:
            convert_geometric(self._catalogue, self._datums, callout, self._features(callout))
        elif callout.kind in (*MEASURES, *_BETWEEN, "LinearCoordinate"):
            self._dimensional(callout, self._features(callout))
        elif callout.kind == "Thread":
            threaded = []
            with suppress(NotCarriedError):
                threaded = self._features(callout)
            leave_to_gauge(self._document, callout, threaded)
        else:
            raise NotCarriedError("plans have no such characteristic")
        if is_true(callout.definition, "FreeState"):
            callout.notes.append("It applies in the free state: measure it unclamped.")
        if algorithm := algorithm_of(callout.item, callout.nominal):
            callout.notes.append(f"The file evaluates it by {algorithm}; here the standard and `fit` decide.")

    def _features(self, callout: Callout) -> list[Drawn]:
        document = self._document
        elements = document.follow_all(callout.item, "FeatureItemIds")
        elements += (
            self._left_by_items(callout)
            if elements
            else document.follow_all(callout.nominal, "FeatureNominalIds")
        )
        reported = self._measured_on.get(callout.item, [])
        elements += [item for item in reported if item is not None]
        if elements and None in reported:
            reason = "the file's results for it are also of features that the file does not define"
            callout.leave_out(reason, callout.part_id("other features"))
        callout.is_compound = any(kind_of(element) == "Compound" for element in elements)
        zones = [] if elements else document.follow_all(callout.nominal, "FeatureZoneIds")
        elements += [document.follow(zone, _OWNER) for zone in zones if zone.find(_OWNER) is not None]
        if callout.nominal.find("OriginReference/FeatureNominalId") is not None:
            elements.append(document.follow(callout.nominal, "OriginReference/FeatureNominalId"))
        features = self._catalogue.all_of(elements)
        if callout.nominal.find("OriginReference/DatumDefinitionId") is not None:
            origin = document.follow(callout.nominal, "OriginReference/DatumDefinitionId")
            features += drawn_among(self._datums.of(origin).features)
        if not features and callout.nominal.find("FeatureNominalPairs") is None:
            raise NotCarriedError("the file names no feature for it")
        return features

    def _left_by_items(self, callout: Callout) -> list[Element]:
        """The features that its nominal names, and none of that nominal's items."""
        document, catalogue = self._document, self._catalogue
        named = [document.lookup(each) for each in callout.nominal.iterfind("FeatureNominalIds/*")]
        taken = self._taken_by_items.get(callout.nominal, set())
        if taken.issuperset(named):
            return []
        covered = set(catalogue.all_of([nominal for nominal in taken if nominal is not None]))
        rest = document.follow_all(callout.nominal, "FeatureNominalIds")
        return [nominal for nominal in rest if not covered.issuperset(catalogue.of(nominal))]

    @cached_property
    def _taken_by_items(self) -> dict[Element | None, set[Element | None]]:
        """By a characteristic's nominal, the nominals of the features that its items name."""
        lookup = self._document.lookup
        found: dict[Element | None, set[Element | None]] = {}
        for item in self._document.all("Characteristics/CharacteristicItems/*"):
            features = (each for each in map(lookup, item.iterfind("FeatureItemIds/*")) if each is not None)
            nominals = (lookup(feature.find("FeatureNominalId")) for feature in features)
            found.setdefault(lookup(item.find("CharacteristicNominalId")), set()).update(nominals)
        return found

    @cached_property
    def _measured_on(self) -> dict[Element | None, list[Element | None]]:
        """Some exporters list only a pattern's first feature with its characteristic, but report on all."""
        lookup = self._document.lookup
        by_name = {name: element for element, name in self._catalogue.names.items()}
        found: dict[Element | None, list[Element | None]] = {}
        for report in self._document.all("Results//*[CharacteristicItemId]"):
            items = found.setdefault(lookup(report.find("CharacteristicItemId")), [])
            for fit in map(lookup, report.iterfind("FeatureMeasurementIds/*")):
                item = None if fit is None else lookup(fit.find("FeatureItemId"))
                items.append(by_name.get(text_of(fit, "FeatureName")) if item is None else item)
        return found

    def _dimensional(self, callout: Callout, features: list[Drawn]) -> None:
        is_size = callout.kind in MEASURES and not are_surfaces(callout, features)
        refuse_unknown(callout.definition, _OF_SIZE if is_size else _OF_DIMENSION)
        document, limits = self._document, limits_of(self._document, callout)
        if limits.low is not None and limits.low == limits.high:
            raise NotCarriedError("the file gives it no tolerance")
        features, within = limited(self._catalogue, callout.nominal, features)
        if within:
            raise NotCarriedError("it applies to a limited zone, which plans have for no size or distance")
        if is_size:
            entries = size_entries(callout, features, limits)
        elif callout.kind in MEASURES:
            entries = surface_entries(self._catalogue, callout, features, limits)
        elif callout.kind in _BETWEEN:
            pairs = [self._pair(pair) for pair in callout.nominal.iterfind("FeatureNominalPairs/*")]
            build = (
                dimensions.angle_entries if callout.kind.startswith("Angle") else dimensions.distance_entries
            )
            entries = build(callout, features, pairs, limits)
        else:
            entries = [dimensions.coordinate_entry(document, callout, features, limits)]
            callout.hold_in_part_coordinates(entries[0], self._datums.main_frame)
        for number, entry in enumerate(entries, 1):
            entry.keys["id"] = callout.id if len(entries) == 1 else callout.part_id(str(number))
        callout.entries = entries

    def _pair(self, pair: Element) -> dimensions.Pair:
        ends = self._catalogue.all_of(
            [self._document.follow(pair, f"{n}Feature") for n in ("First", "Second")]
        )
        if len(ends) != 2:
            raise NotCarriedError("one of its pairs is not two features")
        return ends[0], ends[1]
