"""The file's datums and datum reference frames as a plan's."""

import re
from collections import Counter
from contextlib import suppress
from functools import cached_property

from agent.files.names import unique_name
from agent.files.qif.elements import Element, NotCarriedError, in_words, is_true, own_keys, text_of
from agent.importing.qif.features import Catalogue, Drawn
from agent.importing.qif.features.measured import algorithm_of, criterion_for
from agent.importing.qif.targets import target_features
from agent.importing.record import Datum, Frame

_PRECEDENCE = ("PRIMARY", "SECONDARY", "TERTIARY", "QUATERNARY", "QUINARY", "SENARY")
_BOUNDARIES = {"": "", "NONE": "", "REGARDLESS": "", "MAXIMUM": "(M)", "LEAST": "(L)"}
_OF_FRAME = ("Attributes", "Datums", "Name", "Description", "CoordinateSystemId")
_UNDERSTOOD = {"DatumDefinitionId", "MaterialModifier", "SizeCharacteristicDefinitionId", "Attributes"}
_UNDERSTOOD |= {"ReferencedComponent", "DatumTranslation", "SubstituteFeatureAlgorithm"}


class NoFeatureError(NotCarriedError):
    """The file has a datum's letter and nothing else."""


class Datums:
    def __init__(self, catalogue: Catalogue, has_points: bool) -> None:
        self._has_points = has_points
        self._catalogue, self._document = catalogue, catalogue.document
        self._datums: dict[Element, Datum] = {}
        self._labels: set[str] = set()

    def frame(self, element: Element) -> Frame:
        def rank(compartment: Element) -> int:
            precedence = text_of(compartment, "Precedence/PrecedenceEnum")
            if precedence not in _PRECEDENCE:
                raise NotCarriedError("one of its datums has no precedence")
            return _PRECEDENCE.index(precedence)

        listed = sorted(element.iterfind("Datums/*"), key=rank)
        if len({rank(each) for each in listed}) < len(listed):
            raise NotCarriedError("two of its datums have the same precedence")
        compartments = [self._compartment(each) for each in listed]
        datums = tuple(datum for _, own in compartments for datum in own)
        named = sum(1 for _ in element.iter("DatumDefinitionId"))
        if named != len(datums) or any(child.tag not in _OF_FRAME for child in element):
            raise NotCarriedError(f"its frame holds more than the {len(datums)} datums that were understood")
        return Frame(tuple(text for text, _ in compartments), datums)

    @cached_property
    def main_frame(self) -> Frame | None:
        """The most used frame of three plain datums. Measured points are already aligned."""
        references = self._document.all("Characteristics/CharacteristicDefinitions/*/DatumReferenceFrameId")
        for element, _ in Counter(map(self._document.lookup, references)).most_common():
            with suppress(NotCarriedError):
                if element is not None and not self._has_points:
                    frame = self.frame(element)
                    if len(frame.references) == 3 and "(" not in "".join(frame.references):
                        return frame
        return None

    def all(self) -> list[Datum]:
        """Those that a plan can hold, whether or not a frame uses them."""
        for definition in self._document.all("DatumDefinitions/*"):
            with suppress(NotCarriedError):
                self.of(definition)
        return list(self._datums.values())

    def letters(self, frame: Element) -> str:
        references = frame.iterfind(".//DatumDefinitionId")
        return "|".join(text_of(self._document.lookup(each), "DatumLabel") for each in references)

    def _compartment(self, compartment: Element) -> tuple[str, list[Datum]]:
        members = list(compartment.iter("SimpleDatum"))
        if not members:
            raise NotCarriedError("its frame names a feature in place of a datum")
        if compartment.find(".//ReducedDatum") is not None:
            raise NotCarriedError("one of its datums has a modifier that plans lack (reduced datum)")
        datums, modifiers = zip(*map(self._member, members), strict=True)
        if len(set(modifiers)) > 1:
            raise NotCarriedError("the members of its common datum differ in modifier")
        return "-".join(datum.label for datum in datums) + modifiers[0], list(datums)

    def _member(self, member: Element) -> tuple[Datum, str]:
        datum = self.of(self._document.follow(member, "DatumDefinitionId"))
        boundary = text_of(member, "MaterialModifier")
        strange = [in_words(c.tag) for c in member if c.tag not in _UNDERSTOOD and text_of(c) != "false"]
        if algorithm := algorithm_of(member):
            criterion = criterion_for(algorithm, datum.features[0].keys.get("side"))
            if criterion is None or datum.keys.setdefault("fit", criterion) != criterion:
                strange.append(algorithm)
        if strange or boundary not in _BOUNDARIES:
            raise NotCarriedError(
                f"datum {datum.label} has a modifier that plans lack ({[*strange, boundary][0]})"
            )
        translates = is_true(member, "DatumTranslation/DatumTranslationAllowed")
        return datum, _BOUNDARIES[boundary] + "(T)" * translates

    def of(self, definition: Element) -> Datum:
        if definition not in self._datums:
            keys = own_keys(definition) or {}
            label = str(keys.pop("label", "")) or text_of(definition, "DatumLabel") or "datum"
            try:
                features, note = self._features(definition, label)
            except NotCarriedError as error:
                raise type(error)(f"datum {label}: {error}") from None
            safe = re.sub(r"[\s\-()|]", "_", unique_name(label[:40], self._labels))
            self._datums[definition] = Datum(safe, features, keys, note)
        return self._datums[definition]

    def _features(self, definition: Element, label: str) -> tuple[list[Drawn], str]:
        catalogue = self._catalogue
        if targets := self._document.follow_all(definition, "DatumTargetIds"):
            return target_features(catalogue, targets, label), ""
        if nominals := self._document.follow_all(definition, "FeatureNominalIds"):
            return catalogue.all_of(nominals), ""
        pattern = re.compile(rf"(?:(?i:datum|dat|dtm)[ _.-]?)?{re.escape(label)}")
        named = [element for element, name in catalogue.names.items() if pattern.fullmatch(name)]
        if len(named) != 1:
            raise NoFeatureError("the file does not say which feature it is")
        return catalogue.of(named[0]), "The file ties no feature to it; this one is named after it."
