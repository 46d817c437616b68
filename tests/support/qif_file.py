"""Small QIF files as other programs write them, for one behaviour at a time."""

import itertools

MM = "<LinearUnit><UnitName>mm</UnitName><UnitConversion><Factor>0.001</Factor></UnitConversion></LinearUnit>"
DEGREE = "<AngularUnit><UnitName>degree</UnitName></AngularUnit>"


def xml(**children):
    """Elements by name. A list of ids is a list of references, and a dict holds further elements."""

    def content(value):
        if isinstance(value, dict):
            return xml(**value)
        return "".join(f"<Id>{id}</Id>" for id in value) if isinstance(value, list) else value

    return "".join(f"<{tag}>{content(value)}</{tag.split()[0]}>" for tag, value in children.items())


def plus_minus(amount):
    return {"MaxValue": amount, "MinValue": -amount, "DefinedAsLimit": "false"}


class QifFile:
    def __init__(self):
        self._ids, self._lists = itertools.count(1), {}
        self.units, self.extra = MM + DEGREE, ""

    def add(self, place, tag, content):
        id = next(self._ids)
        self._lists.setdefault(place, []).append(f'<{tag} id="{id}">{content}</{tag}>')
        return id

    def feature(self, kind, name, definition=None, **nominal):
        defined = self.add("FeatureDefinitions", f"{kind}FeatureDefinition", xml(**definition or {}))
        return self.add(
            "FeatureNominals", f"{kind}FeatureNominal", xml(Name=name, FeatureDefinitionId=defined, **nominal)
        )

    def plane(self, name, height=0):
        corners = " ".join(f"{x} {y} {height}" for x, y in [(0, 0), (80, 0), (80, 50), (0, 50)])
        return self.feature("Plane", name, Location=f"0 0 {height}", Normal="0 0 1", PolyLine=corners)

    def hole(self, name, x, **nominal):
        definition = {"InternalExternal": "INTERNAL", "Diameter": 10, "Length": 15}
        axis = {"AxisPoint": f"{x} 25 0", "Direction": "0 0 -1"}
        return self.feature("Cylinder", name, definition, Axis=axis, **nominal)

    def datum(self, label, *features):
        return self.add(
            "DatumDefinitions", "DatumDefinition", xml(DatumLabel=label, FeatureNominalIds=list(features))
        )

    def frame(self, *datums):
        """Each is a datum's id, or the children of a SimpleDatum. They are written in reverse order."""
        simple = (d if isinstance(d, dict) else {"DatumDefinitionId": d} for d in datums)
        ranked = list(zip(simple, ("PRIMARY", "SECONDARY", "TERTIARY"), strict=False))[::-1]
        compartments = "".join(
            xml(Datum={"SimpleDatum": d, "Precedence": {"PrecedenceEnum": r}}) for d, r in ranked
        )
        return self.add("DatumReferenceFrames", "DatumReferenceFrame", xml(Datums=compartments))

    def characteristic(self, kind, name, features, definition, **nominal):
        defined = self.add("CharacteristicDefinitions", f"{kind}CharacteristicDefinition", xml(**definition))
        content = xml(CharacteristicDefinitionId=defined, FeatureNominalIds=features, Name=name, **nominal)
        return self.add("CharacteristicNominals", f"{kind}CharacteristicNominal", content)

    def __str__(self):
        def lists(*places):
            return xml(**{place: "".join(self._lists.get(place, [])) for place in places})

        body = xml(
            FileUnits={"PrimaryUnits": self.units},
            Features=lists("FeatureDefinitions", "FeatureNominals", "FeatureItems"),
            Characteristics=lists("CharacteristicDefinitions", "CharacteristicNominals"),
        )
        body += lists("DatumDefinitions", "DatumReferenceFrames", "FeatureZones", "ThreadSpecifications")
        body += self.extra
        return (
            f'<QIFDocument xmlns="http://qifstandards.org/xsd/qif3" versionQIF="3.0.0">{body}</QIFDocument>'
        )
