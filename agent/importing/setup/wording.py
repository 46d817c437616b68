"""What the plan's comments say of its set-up."""

from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from agent.importing.setup.lies import Lie
from agent.importing.setup.outlook import LEANS
from metrology.geometry import Mask

BallAndLength = tuple[float, float]

_MOST_NAMED = 6


def tool_names(styli: Collection[BallAndLength], mounted: BallAndLength) -> dict[BallAndLength, str]:
    """Such as fine, long and fine_long; with their sizes, where there are several of a kind."""
    balls, lengths = ({stylus[key] for stylus in styli} - {mounted[key]} for key in (0, 1))

    def word(kind: str, size: float, others: set[float]) -> list[str]:
        return [kind if len(others) == 1 else f"{kind}_{size:g}".replace(".", "p")] * (size in others)

    return {
        (ball, length): "_".join(word("fine", ball, balls) + word("long", length, lengths))
        for ball, length in sorted(styli, key=lambda stylus: (-stylus[0], stylus[1]))
    }


def of_the_lie(lie: Lie, names: np.ndarray, *, is_chosen: bool) -> str:
    how = f"The part lies with {_upward(lie)}" + (", which reaches the most" if is_chosen else "")
    if lie.reached.all():
        return f"{how}: by an estimate, a head that turns gets to every feature."
    return f"{how}. By an estimate, even a head that turns does not get to {_some(names[~lie.reached])}."


def of_an_upright_stylus(lie: Lie, best: Lie, judged: Callable[[Mask], int], total: int) -> str:
    def count(each: Lie) -> int:
        return judged(each.upright) if total else int(each.upright.sum())

    what = f"{total} characteristics" if total else f"{len(lie.upright)} features"
    here = f"One fixed upright stylus gets to about {count(lie)} of the {what}"
    if count(best) == count(lie):
        return f"{here}."
    return f"{here}; and to {count(best)} with {_upward(best)}, and no `extent`."


def assumptions(lie: Lie, mounted: BallAndLength, tools: Mapping[BallAndLength, str]) -> Iterator[str]:
    yield (
        f"Assumed: a {mounted[0]:g} mm ball on a stylus {mounted[1]:g} mm long, and no clamps. "
        "State your own stylus, and list what holds the part in `fixtures`."
    )
    if tools:
        listed = ", ".join(
            f"{name} ({ball:g} mm ball, {length:g} mm long)" for (ball, length), name in tools.items()
        )
        yield f"Other tools, for the features that need them: {listed}. Give each your machine's name for it."
    if lie.misalignment < LEANS[0]:
        yield f"Set the part straight within {lie.misalignment:g}°, as the probe has little room."
    yield "With `partial`, what proves out of reach is left out by name, and the part then cannot pass."


def of_the_rise(lie: Lie, names: np.ndarray) -> str:
    if not lie.rise:
        return ""
    return (
        f"Stand the part {lie.rise:g} mm above the table, for {_some(names[lie.raised_for])}. "
        "List its supports in `fixtures`: the probe takes all under the part for air."
    )


def _upward(lie: Lie) -> str:
    axis = int(np.abs(lie.up).argmax())
    return f"{'+' if lie.up[axis] > 0 else '-'}{'XYZ'[axis]} up (`lie = {list(lie.angles)}`)"


def _some(names: np.ndarray) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
