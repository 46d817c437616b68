"""A thread's own callout, which is left to a gauge."""

from contextlib import suppress

from agent.files.qif.document import Document
from agent.files.qif.elements import NotCarriedError
from agent.importing.qif.callout import Callout
from agent.importing.qif.features import Drawn
from agent.importing.qif.features.threaded import thread_code, thread_keys
from agent.importing.record import Keys


def leave_to_gauge(document: Document, callout: Callout, features: list[Drawn]) -> None:
    """A plain cylinder that it names is threaded, so its touches must follow the pitch."""
    code = thread_code(document, callout.definition)
    callout.leave_out(f"{code}: the thread needs a gauge")
    for keys in (drawn.keys for drawn in features if not drawn.has_points or "thread" in drawn.keys):
        if keys["type"] != "cylinder" or keys.get("arc") or keys.get("probe_points") is not None:
            continue
        with suppress(NotCarriedError):
            thread = thread_keys(document, code, keys["side"])
            if abs(thread["diameter"] - keys["diameter"]) < 1.5 * abs(thread["pitch"]):
                keys |= thread | {"gauge": callout.id}


def gauges_of(features: list[Drawn], ids: set[str]) -> list[Keys]:
    """For the threads that no characteristic calls out."""
    codes = {drawn.keys["gauge"]: drawn.keys["thread"] for drawn in features if "gauge" in drawn.keys}
    return [
        {"id": gauge, "type": "thread", "reason": f"{code}: the thread needs a gauge"}
        for gauge, code in codes.items()
        if gauge not in ids
    ]
