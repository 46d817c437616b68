"""Gives a threaded cylinder its diameter and pitch, and puts the thread itself among the unchecked."""

import math
from collections import defaultdict

from metrology.checking.shorthand.draft import Draft, Table
from metrology.errors import InputError
from metrology.plan import MM_PER_UNIT
from metrology.plan.fields import Name, Number, Positive, valid
from metrology.plan.threads import thread_of

# Of the pitch. Tap drills and tolerance classes keep a thread's crests this near to the basic ones.
_CRESTS_WITHIN = 0.6


def spell_out_threads(draft: Draft) -> None:
    mm = MM_PER_UNIT.get(str(draft.tables.get("units")), 1.0)
    by_gauge: dict[str, list[str]] = defaultdict(list)
    for name, table in draft.tables_with("thread"):
        if table.get("type") != "cylinder" or not (code := valid(Name, table["thread"])):
            continue
        try:
            table |= _sizes(code, table, mm)
        except InputError as error:
            draft.refuse(name, "thread", str(error))
            for key, stand_in in (("diameter", 1.0), ("pitch", 1.0), ("side", "internal")):
                table.setdefault(key, stand_in)  # so that they are not reported as missing too
        table.setdefault("fit", "constrained-l2")  # it rests on the crests, where a scan sees the flanks too
        gauge = table.setdefault("gauge", f"{draft.written.get(name, name)}-thread")
        if type(gauge) in (str, int, float):
            table["gauge"] = str(gauge)
            by_gauge[str(gauge)].append(code)
    for gauge, codes in by_gauge.items():
        _leave_to_gauge(draft, gauge, codes)


def _sizes(code: str, table: Table, mm: float) -> Table:
    thread = thread_of(code)
    if thread is None:
        if "pitch" in table and "diameter" in table:
            return {"side": table.get("side", "internal")}
        raise InputError(
            f'{code!r} is not in the tables of ISO metric and unified threads, such as "M6", "M8x1-6H" or '
            '"1/4-20 UNC"; correct it, or give its `pitch` and the `diameter` of its crests too'
        )
    side = table.get("side", thread.side or "internal")
    if thread.side not in (None, side):
        raise InputError(f"the class of {code!r} is that of an {thread.side} thread; correct it or `side`")
    crests, pitch = (thread.major if side == "external" else thread.minor) / mm, thread.pitch / mm
    if not math.isclose(valid(Number, table.get("pitch")) or pitch, pitch, rel_tol=1e-3):
        raise InputError(f"{code} has a pitch of {pitch:.5g}; remove `pitch`")
    diameter = valid(Positive, table.get("diameter")) or crests
    if abs(diameter - crests) > _CRESTS_WITHIN * abs(pitch):
        cure = "type its `origin`, `axis` and `length` in place of `faces`"
        raise InputError(
            f"{code} is touched on its crests, at a diameter of {crests:.5g} and not {diameter:.5g}; "
            + (cure if "faces" in table else "remove `diameter`")
        )
    return {"side": side, "pitch": round(pitch, 12), "diameter": table.get("diameter", round(crests, 12))}


def _leave_to_gauge(draft: Draft, gauge: str, codes: list[str]) -> None:
    entries = draft.tables.setdefault("unchecked", [])
    if not isinstance(entries, list):
        return
    own = [entry for entry in entries if isinstance(entry, dict) and str(entry.get("id")) == gauge]
    if not own:
        own.append({"id": gauge})
        entries += own
    counts = {code: codes.count(code) for code in codes}
    note = ", ".join(f"{count}X {code}" if count > 1 else code for code, count in counts.items())
    own[0].setdefault("type", "thread")
    own[0].setdefault("reason", f"{note}: the thread needs a gauge")
