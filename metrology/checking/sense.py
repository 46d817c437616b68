"""Checks across a plan's tables: that its names exist, and that its features and datums can be fitted."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from metrology.checking.callouts import Callouts
from metrology.checking.holes import mouth_problems, thread_problems
from metrology.checking.wording import suggestion
from metrology.errors import MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.plan import Plan
from metrology.plan.datums import LABEL, DatumReference
from metrology.plan.features import Constructed
from metrology.solver.criteria import SIZING

_DEEPEST_CONSTRUCTION = 20


def problems_of(plan: Plan, tables: dict[str, Any]) -> list[str]:
    """`plan` may lack the entries of `tables` that were malformed. What rests on those is not checked."""
    problems = list(_unknown_names(tables))
    drawing, features = Drawing.of(plan), set(plan.measured_features)
    if not features and len(plan.features) == len(_table(tables, "features")) and "features" in tables:
        problems.append("features: there is nothing to measure; add a feature that is not constructed")
    problems += _build_constructions(drawing, features)
    for name, feature in plan.measured_features.items():
        problems += [f"features.{name}.{text}" for text in _unfittable(drawing.nominal(name), feature.fit)]
    problems += [*mouth_problems(drawing, _table(tables, "features")), *thread_problems(plan)]
    datums = {label for label, datum in plan.datums.items() if features.issuperset(datum.features)}
    for label in plan.datums:
        problems += _datum_problems(drawing, label) if label in datums else []

    malformed = [
        entry
        for entry in _entries(tables)
        if not any(entry.get("id") == characteristic.id for characteristic in plan.characteristics)
    ]
    callouts = Callouts(
        drawing, doubtful={name for entry in malformed for name in _names(entry.get("features"))}
    )
    for characteristic in plan.characteristics:
        labels = {label for text in characteristic.datums for label in DatumReference.parse(text).labels}
        resolved = features.issuperset(characteristic.features) and labels <= datums
        found = callouts.problems_of(characteristic, resolved=resolved)
        problems += [f"characteristics[{characteristic.id}].{text}" for text in found]
    return problems


def _table(tables: dict[str, Any], key: str) -> dict[str, Any]:
    table = tables.get(key)
    return table if isinstance(table, dict) else {}


def _entries(tables: dict[str, Any]) -> list[dict[str, Any]]:
    entries = tables.get("characteristics")
    return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def _names(value: Any) -> list[str]:
    return [name for name in (value if isinstance(value, list) else [value]) if isinstance(name, str)]


def _missing(key: str, names: list[str], known: Collection[str], noun: str) -> Iterator[str]:
    for name, count in Counter(names).items():
        if name not in known:
            yield f"{key}: no {noun} is called {name!r}; {suggestion(name, known)}"
        elif count > 1:
            yield f"{key}: {name!r} is named twice; remove one"


def _unknown_names(tables: dict[str, Any]) -> Iterator[str]:
    """On the raw tables, so that one mistake in an entry does not hide another."""
    features, datums = _table(tables, "features"), _table(tables, "datums")
    for name, feature in features.items():
        if isinstance(feature, dict) and feature.get("type") == "constructed":
            yield from _missing(
                f"features.{name}.features", _names(feature.get("features")), features, "feature"
            )
    for label, datum in datums.items():
        if not LABEL.fullmatch(label):
            yield f"datums.{label}: a label cannot hold spaces, dashes, bars or brackets; rename it"
        names = _names(datum.get("feature") if isinstance(datum, dict) else datum)
        yield from _missing(f"datums.{label}", names, features, "feature")
    ids = Counter(name for entry in _entries(tables) for name in _names(entry.get("id")))
    yield from (
        f"characteristics[{id}].id: {n} have this id; make each unique" for id, n in ids.items() if n > 1
    )
    for number, entry in enumerate(_entries(tables), start=1):
        key = f"characteristics[{entry.get('id', number)}]"
        yield from _missing(f"{key}.features", _names(entry.get("features")), features, "feature")
        yield from _missing(f"{key}.composite", _names(entry.get("composite")), ids, "characteristic")
        yield from _missing(f"{key}.datums", list(_labels(entry.get("datums"))), datums, "datum")


def _labels(references: Any) -> Iterator[str]:
    """A label may stand once alone, and once in each common datum."""
    seen: set[str] = set()
    for text in _names(references):
        try:
            labels = DatumReference.parse(text).labels
        except ValueError:
            continue  # the model has said so
        yield from (label for label in labels if label not in seen)
        seen.update(labels)


def _build_constructions(drawing: Drawing, sound: set[str]) -> list[str]:
    """Adds to `sound` each construction that can be built, parents first."""
    plan, problems = drawing.plan, []
    waiting = {name: f.features for name, f in plan.features.items() if isinstance(f, Constructed)}
    for _ in range(_DEEPEST_CONSTRUCTION):
        for name in [name for name, parents in waiting.items() if not any(p in waiting for p in parents)]:
            if sound.issuperset(waiting.pop(name)):
                try:
                    drawing.nominal(name)
                    sound.add(name)
                except MetrologyError as error:
                    problems.append(f"features.{name}: {error}")
    return problems + [
        f"features.{name}.features: it is constructed from itself, or more than {_DEEPEST_CONSTRUCTION} "
        "steps deep; construct it from measured features"
        for name in list(waiting)[:5]
    ]


def _unfittable(nominal: Nominal, criterion: str | None) -> Iterator[str]:
    if criterion in SIZING and not (nominal.has_surface and nominal.shape.offset_size):
        yield f"fit: {criterion} needs one linear size, which a {nominal.type} has not; use constrained-l2"


def _datum_problems(drawing: Drawing, label: str) -> list[str]:
    datum = drawing.plan.datums[label]
    problems: list[str] = []
    for nominal in map(drawing.nominal, datum.features):
        problems += _unfittable(nominal, datum.fit)
        if datum.envelope and not (nominal.has_surface and nominal.type in ("plane", "line", "width")):
            problems.append(f"envelope: it is for planes, lines and widths, not a {nominal.type}; remove it")
    return [f"datums.{label}.{text}" for text in problems]
