"""A dimension's limits, and which of the model's numbers they are about."""

from dataclasses import dataclass

from agent.importing.record import Keys
from agent.importing.step.callouts.sheet import Sheet, UncheckedError
from agent.importing.step.stated import Dimension

_SAME = 1e-3  # mm or degrees
_ROUNDED = 0.13  # mm: what two decimals of an inch leave
_FARTHEST = 1.0
_SIZE_KEYS: dict[str, Keys] = {
    "envelope_requirement": {"envelope": True},
    "independency": {"envelope": False},
    "two_point_size": {"size_modifier": "LP"},
    "least_square_association_criteria": {"size_modifier": "GG"},
    "least_squares_association_criteria": {"size_modifier": "GG"},
    "maximum_inscribed_association_criteria": {"size_modifier": "GX"},
    "minimum_circumscribed_association_criteria": {"size_modifier": "GN"},
    "average_rank_order_size": {"size_modifier": "GG"},
    "average": {"size_modifier": "GG"},
}


@dataclass(frozen=True)
class Limits:
    stated: Dimension
    sheet: Sheet
    is_loose: bool = False
    """Whether the model may lie well outside the limits, as where the drawing was changed and it was not."""

    @property
    def is_angle(self) -> bool:
        return self.stated.kind.startswith("angular")

    @property
    def ends(self) -> tuple[float | None, float | None]:
        """Swapped ones are put in order; the file's reader has flagged them."""
        nominal, deviations, limits = self.stated.nominal, self.stated.deviations, self.stated.limits
        if limits:
            low, high = limits
            return (high, low) if low is not None and high is not None and low > high else limits
        if deviations and nominal is not None:
            return nominal + min(deviations), nominal + max(deviations)
        return None, None

    @property
    def is_closed(self) -> bool:
        return None not in self.ends or self.ends == (None, None)

    def miss(self, drawn: float) -> float | None:
        """How far a number of the model is from the dimension; None if it cannot be the one that is meant."""
        (low, high), nominal = self.ends, self.stated.nominal
        given = [each for each in (nominal, low, high) if each is not None]
        if not given:
            return 0.0  # deviations from whatever the model has
        miss = abs(drawn - (sum(given) / len(given) if nominal is None else nominal))
        rounded = min(_ROUNDED, 0.03 * drawn, self._half_a_place(given[0]))
        slack = _SAME + (min(_FARTHEST, 0.1 * drawn) if self.is_loose else rounded)
        least = 0.0 if low is None and high is not None else min(given)
        most = float("inf") if high is None and low is not None else max(given)
        return miss if least - slack <= drawn <= most + slack and drawn > _SAME else None

    def _half_a_place(self, number: float) -> float:
        """The most by which the drawing can have rounded it."""
        scale = 1.0 if self.is_angle else self.sheet.faces.mm_per_unit
        decimals = f"{number / scale:.6f}".rstrip("0").partition(".")[2]
        return scale * 0.5 / 10.0 ** len(decimals)

    def keys(self, drawn: float, times: float = 1.0) -> Keys:
        """As the drawing has them, where its nominal is the model's. `times` makes a half angle whole."""
        stated, (low, high) = self.stated, self.ends

        def number(value: float) -> float:
            return round(times * value, 7) if self.is_angle else self.sheet.length(times * value)

        is_drawn = stated.nominal is None or abs(stated.nominal - drawn) < _SAME
        nominal = None if stated.nominal is None else number(stated.nominal)
        if stated.deviations and is_drawn and not stated.limits:
            lower, upper = sorted(map(number, stated.deviations))
            spread = {"plus_minus": upper} if upper == -lower != 0 else {"deviations": [lower, upper]}
            return {"nominal": nominal} | spread
        if low is not None and high is not None:
            return {"limits": [number(low), number(high)]}
        if low is not None or high is not None:
            return {"min": low and number(low), "max": high and number(high)}
        if not stated.fit and not self.sheet.stated.general_tolerance:
            raise UncheckedError("the file gives it no tolerance, and does not call it basic or reference")
        return {"nominal": nominal, "iso_fit": stated.fit or None}

    def size_keys(self) -> Keys:
        given = [_SIZE_KEYS.get(each, {}) for each in self.stated.modifiers]
        keys = {key: value for each in given for key, value in each.items()}
        ways = {each["size_modifier"] for each in given if "size_modifier" in each}
        if len(ways) > 1:
            both = " and ".join(sorted(ways))
            raise UncheckedError(f"it is sized by {both}, and the file does not say which is for which limit")
        if not ways or (ways == {"LP"} and keys.get("envelope")):  # an envelope holds two-point sizes too
            return {"envelope": keys["envelope"]} if keys else {}
        return {"size_modifier": ways.pop()}

    @property
    def unknown_modifiers(self) -> list[str]:
        return [each for each in self.stated.modifiers if each not in _SIZE_KEYS]
