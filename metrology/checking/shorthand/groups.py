"""Puts members in the place of a group's name, and a floor and a face in that of a hole's depth."""

from typing import Any, TypeGuard

from metrology.checking.shorthand.draft import MOST_MADE, Draft, Table
from metrology.errors import InputError


def name_the_members(draft: Draft) -> None:
    for _, table in draft.tables_with("features"):
        table["features"] = _members(draft, table["features"])
    datums = draft.tables["datums"] if isinstance(draft.tables.get("datums"), dict) else {}
    for label, datum in datums.items():
        holder, key = (datum, "feature") if isinstance(datum, dict) else (datums, label)
        if isinstance(names := holder.get(key), list):
            holder[key] = _members(draft, names)
        elif isinstance(names, str) and names in draft.groups:
            holder[key] = list(draft.groups[names])
    if isinstance(entries := draft.tables.get("characteristics"), list):
        draft.tables["characteristics"] = spelled = []
        for count, entry in enumerate(entries, start=1):
            spelled += _entries(draft, entry)
            if len(spelled) - count > MOST_MADE:
                draft.problems.append(f"characteristics: groups may add {MOST_MADE} of them; split the plan")
                spelled.clear()
                break


def _is_names(value: Any) -> TypeGuard[list[str]]:
    return isinstance(value, list) and all(isinstance(name, str) for name in value)


def _members(draft: Draft, names: Any) -> Any:
    if not _is_names(names):
        return names
    members, seen = [], set()
    for name in names:
        own = draft.groups.get(name, [name])
        members += own[:1] if name in seen else own  # enough for it to be refused as named twice
        seen.add(name)
    return members


def _entries(draft: Draft, entry: Any) -> list[Any]:
    """A distance or an angle has one value, so it is repeated for each member: as 5.1, 5.2 and so on."""
    if not isinstance(entry, dict) or not _is_names(names := entry.get("features")):
        return [entry]
    try:
        if _is_depth_of_holes(draft, entry):
            entry = entry | {"type": "distance"}
            lists = [_depth_features(draft, name) for name in _members(draft, names)]
        elif entry.get("type") in ("distance", "angle") and (len(names) > 1 or _is_own_angle(entry)):
            lists = _in_step(draft, names)
        else:
            lists = [_members(draft, names)]
            entry = {"measure": "radius"} | entry if _is_of_radii(draft, entry, lists[0]) else entry
    except InputError as error:
        draft.problems.append(f"characteristics[{entry.get('id', '?')}].features: {error}")
        return []
    if len(lists) == 1 or "id" not in entry:
        return [entry | {"features": lists[0]}]
    return [entry | {"id": f"{entry['id']}.{n}", "features": own} for n, own in enumerate(lists, start=1)]


def _is_of_radii(draft: Draft, entry: Table, names: list[str]) -> bool:
    """What was typed as a radius is toleranced as one."""
    tables = [draft.features.get(name) for name in names]
    return entry.get("type") == "size" and all(isinstance(t, dict) and "radius" in t for t in tables)


def _is_own_angle(entry: Table) -> bool:
    return entry["type"] == "angle" and "direction" in entry


def _is_depth_of_holes(draft: Draft, entry: Table) -> bool:
    """Rather than a depth whose floor and face are named."""
    names = entry["features"]
    if entry.get("measure") != "depth" or not names:
        return False
    is_of_holes = len(names) == 1 or all(name in draft.depths for name in _members(draft, names))
    return entry.get("type") == "size" or (entry.get("type") == "distance" and is_of_holes)


def _depth_features(draft: Draft, name: str) -> list[str]:
    if name not in draft.depths:
        raise InputError(
            f"{name!r} is no counterbore, nor a hole with a `depth`; give it that key, or name a floor and "
            "a face in a `distance`"
        )
    if len(draft.depths[name]) < 2:
        raise InputError(
            f"the depth of {name!r} is taken from its face; add the plane that the hole's `origin` lies in"
        )
    return draft.depths[name]


def _in_step(draft: Draft, names: list[str]) -> list[list[str]]:
    """Each member with the other features; or with its like, if those are groups too."""
    counts = {len(draft.groups[name]) for name in names if name in draft.groups}
    if len(counts) > 1:
        raise InputError("its groups differ in count, so their members do not pair up; name the members")
    return [
        [draft.groups[name][at] if name in draft.groups else name for name in names]
        for at in range(max(counts, default=1))
    ]
