"""Cutting a message down to the size that a broker takes. What was cut says so, with `"short": true`."""

import json
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from agent.figures import failures_first
from agent.mqtt.messages import TOPICS, counts_of
from metrology.result import Result

Body = dict[str, Any]

_IDENTITY = ("format", "run_id", "part", "serial", "units", "verdict")
_NOTICE = "shortened to fit the broker; `cmm-agent runs show` has the whole result"
_MOST_MESSAGE_CHARACTERS = 300
# What the other messages can do with less of, the least missed first.
_BULK = ("sample", "contacts", "plans", "status", "message", "refusal")


def fitted(kind: str, payload: bytes, room: int) -> bytes | None:
    """The payload, or a short form of it in `room` bytes, or None if none is that short."""
    if len(payload) <= room:
        return payload
    if issubclass(TOPICS[kind].model, Result):
        try:
            body = _short_result(Result.model_validate_json(payload), room)
        except ValidationError:  # a damaged one must not hold up the rest either
            return None
    else:
        body = _less_bulk(json.loads(payload) | {"short": True}, room)
    short = _encoded(body)
    return short if len(short) <= room else None


def _short_result(result: Result, room: int) -> Body:
    whole = result.model_dump(mode="json")
    body: Body = {key: whole[key] for key in _IDENTITY} | {"short": True, "characteristics": []}
    for key, value in _particulars(result, whole):
        if key not in body and len(_encoded(body | {key: value})) <= room:
            body[key] = value
    left = room - len(_encoded(body))
    for judged in failures_first(c for c in result.characteristics if c.verdict != "pass"):
        entry: Body = judged.model_dump(mode="json") | {"rows": []}
        if (size := len(_encoded(entry)) + len(",")) <= left:
            body["characteristics"].append(entry)
            left -= size
    return body


def _particulars(result: Result, whole: Body) -> Iterator[tuple[str, Any]]:
    """The most needed first. Every key of the whole result is there, so that its readers read this too."""
    yield "counts", counts_of(result)
    yield "message", result.message and result.message[:_MOST_MESSAGE_CHARACTERS]
    yield from {"frames": {}, "features": {}, "unchecked": [], "warnings": [_NOTICE]}.items()
    for key, value in whole.items():
        if key not in ("frames", "features", "unchecked", "warnings"):
            yield key, value


def _less_bulk(body: Body, room: int) -> Body:
    for key in _BULK:
        while body.get(key) and len(_encoded(body)) > room:
            if key == "status":
                rest = len(_encoded(body | {key: {}}))
                body[key] = _less_bulk(body[key] | {"short": True}, room - rest)
                break
            body[key] = _halved(body[key])
    return body


def _halved(bulk: Any) -> Any:
    if isinstance(bulk, dict):  # points by feature
        return {name: points[1::2] for name, points in bulk.items() if points[1:]}
    return bulk[: len(bulk) // 2]


def _encoded(body: Body) -> bytes:
    return json.dumps(body, separators=(",", ":"), ensure_ascii=False).encode()
