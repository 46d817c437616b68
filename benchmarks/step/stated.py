"""Holds a plan against what `stated.json` says of its file."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from benchmarks.step.faces import Faces
from metrology.plan import Characteristic

Stated = dict[str, Any]
Faults = Callable[[Stated, Characteristic], list[str]]

_TYPES = {"roundness": "circularity"}
_CONDITIONS = {"maximum_material_requirement": "M", "least_material_requirement": "L"}
_ZONES = {"cylindrical or circular": "diameter", "spherical": "sphere"}
_SIZED = ("cylinder", "sphere")


@dataclass
class Share:
    stated: int = 0
    carried: int = 0
    misses: list[str] = field(default_factory=list)
    """Each with what was nearest to being right."""
    lost: list[int] = field(default_factory=list)
    """The entities of the misses that the plan does not list as unchecked either."""


class Comparison:
    def __init__(self, faces: Faces, stated: Stated) -> None:
        self._plan, self._faces, self._stated = faces.plan, faces, stated

    def tolerances(self) -> Share:
        return self._share(self._stated["geometric_tolerances"], self._tolerance_faults)

    def dimensions(self) -> Share:
        toleranced = [each for each in self._stated["dimensions"] if each["toleranced"]]
        return self._share(toleranced, self._dimension_faults)

    def _share(self, callouts: list[Stated], faults_of: Faults) -> Share:
        share = Share(len(callouts))
        for callout in callouts:
            mark = re.compile(rf"#{callout['entity']}\b")
            listed = [
                u.reason for u in self._plan.unchecked if not u.waived and mark.search(f"{u.id} {u.reason}")
            ]
            if not (fault := self._fault(callout, faults_of, is_listed=bool(listed))):
                share.carried += 1
                continue
            share.lost += [] if listed else [callout["entity"]]
            state = f"unchecked: {listed[0]}" if listed else "NOT LISTED"
            share.misses.append(f"#{callout['entity']} {callout['name']}: {fault}; {state}")
        return share

    def _fault(self, callout: Stated, faults_of: Faults, *, is_listed: bool) -> str | None:
        """It may have become several entries. Together they measure its faces, and each no others.

        For a depth, files name the floor alone, or the wall. So a distance may run to further faces, and a
        face counts if it borders one that is measured, unless the plan lists the callout as unchecked.
        """
        faces = self._faces
        wanted = faces.stated(callout["faces"])
        allowed = faces.carried_on(wanted) if wanted else faces.all()
        judged = {
            c.id: (faults_of(callout, c), faces.measured(c.features)) for c in self._plan.characteristics
        }
        right = []
        for c in self._plan.characteristics:
            faults, own = judged[c.id]
            is_distance = not faults and c.type == "distance"
            reached = own | faces.beside(own) if is_distance and not is_listed else own
            if not faults and (own <= allowed or (is_distance and reached & wanted)):
                right.append(reached)
        if right:
            missing = self._needed(callout, wanted) - set().union(*right)
            return f"faces {faces.entities(missing)} are not measured" if missing else None
        near = {
            id: faults or ["further faces"]
            for id, (faults, own) in judged.items()
            if own & wanted or not faults
        }
        id = min(near, key=lambda id: len(near[id]) + 9 * ("type" in near[id]), default=None)
        return "nothing is on its faces" if id is None else f"{id} differs in {', '.join(near[id])}"

    def _needed(self, callout: Stated, faces: set[int]) -> set[int]:
        """A diameter and its axis are those of the round faces; files name a hole's floor along with them."""
        kinds = self._faces.kinds(faces)
        is_round = "diameter" in callout["name"] or callout.get("zone") in _ZONES
        return {face for face in faces if is_round and kinds[face] in _SIZED} or faces

    def _is(self, value: float | None, millimetres: float | None) -> bool:
        if value is None or millimetres is None:
            return value is millimetres
        return math.isclose(value * self._plan.mm_per_unit, millimetres, abs_tol=1e-4)

    def _tolerance_faults(self, callout: Stated, c: Characteristic) -> list[str]:
        modifiers = callout.get("modifiers", [])
        condition = "".join(f"{_CONDITIONS[each]}MC" for each in modifiers if each in _CONDITIONS) or "RFS"
        per = c.per and c.per.sides[0]
        is_lower = any(
            each["kind"] == "composite" and each.get("relating", callout["entity"]) != callout["entity"]
            for each in callout.get("related", [])
        )
        holds = {
            "type": c.type == _TYPES.get(callout["type"], callout["type"].replace("_", "-")),
            "value": self._is(c.tolerance, callout["magnitude_mm"]),
            "datums": list(c.datums) == _references(callout),
            "datum features": all(map(self._datum_holds, re.findall(r"\w+", " ".join(callout["datums"])))),
            "modifier": c.modifier == condition,
            "zone": c.zone in (None, _ZONES[zone]) if (zone := callout.get("zone")) in _ZONES else True,
            "tangent plane": c.tangent_plane == ("tangent_plane" in modifiers),
            "projected": self._is(c.projected and abs(c.projected), callout.get("projected_mm")),
            "unequal": self._is(c.outside, callout.get("unequal_mm")),
            "per unit": self._is(per, callout.get("per_unit_mm")),
            "composite": bool(c.composite) == is_lower,
            "all over": c.all_over == bool(callout.get("all_over")),
        }
        return [name for name, is_right in holds.items() if not is_right]

    def _datum_holds(self, letter: str) -> bool:
        stated, datum = self._stated["datums"].get(letter), self._plan.datums.get(letter)
        if datum is None or stated is None:
            return False
        wanted, own = self._faces.stated(stated["faces"]), self._faces.measured(datum.features)
        if stated["targets"] or not wanted:
            return True  # `stated.json` does not say where targets lie
        sized = {face for face, kind in self._faces.kinds(wanted).items() if kind in _SIZED}
        return (sized or wanted) <= own <= self._faces.carried_on(wanted)

    def _dimension_faults(self, callout: Stated, c: Characteristic) -> list[str]:
        if "lower_limit" in callout:
            ends = [callout["lower_limit"], callout["upper_limit"]]
        else:
            ends = [callout["nominal_value"] + callout[end] for end in ("lower", "upper")]
        is_angle = callout["unit"] == "deg"
        limits = (c.drawn.lower, c.drawn.upper) if c.drawn else c.limits or (None, None)
        scale = 1 / self._plan.mm_per_unit if is_angle else 1.0
        is_right = all(
            self._is(own and own * scale, end) for own, end in zip(limits, sorted(ends), strict=True)
        )
        return ["type"] * (c.type not in ("size", "distance", "angle")) + ["limits"] * (not is_right)


def _references(callout: Stated) -> list[str]:
    modifiers = callout.get("datum_modifiers") or [[]] * len(callout["datums"])
    references = []
    for letters, own in zip(callout["datums"], modifiers, strict=True):
        # A plan writes a common datum's modifier once, which says the same only if each member has it.
        counts = Counter(each.rpartition(":")[2] for each in own)
        is_shared = all(counts[each.rpartition(":")[2]] > letters.count("-") for each in own if ":" in each)
        marks = (
            (_CONDITIONS | {"translation": "T"}).get(each, each) for each in (counts if is_shared else own)
        )
        references.append(letters + "".join(f"({mark})" for mark in marks))
    return references
