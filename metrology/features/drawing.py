"""What follows from the plan alone, worked out once for all the parts measured against it."""

from functools import cached_property, lru_cache

import numpy as np

from metrology.features.constructions import construct
from metrology.features.nominal import Nominal, nominal_of
from metrology.geometry.twist_space import Metric
from metrology.plan import Plan
from metrology.plan.features import Constructed
from metrology.plan.standards import RULES


class Drawing:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.rules = plan, RULES[plan.standard]
        self._nominals: dict[str, Nominal] = {}

    @staticmethod
    def of(plan: Plan) -> "Drawing":
        """The drawing that this very plan had lately, with all that it has worked out."""
        return _first_seen(Drawing(plan))

    def __hash__(self) -> int:
        return id(self.plan)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Drawing) and other.plan is self.plan

    def nominal(self, name: str) -> Nominal:
        if name not in self._nominals:
            feature = self.plan.features[name]
            self._nominals[name] = (
                self._constructed(feature) if isinstance(feature, Constructed) else nominal_of(feature)
            )
        return self._nominals[name]

    def metric_of(self, names: tuple[str, ...]) -> Metric:
        """Centred on these features. A lone point borrows the part's reach."""
        samples = np.vstack([self.nominal(name).samples for name in names])
        return Metric.around(samples) if len(samples) > 1 else Metric(samples[0], self.metric.reach)

    @cached_property
    def metric(self) -> Metric:
        """Of the whole part."""
        return Metric.around(np.vstack([self.nominal(name).samples for name in self.plan.measured_features]))

    def _constructed(self, feature: Constructed) -> Nominal:
        situation = construct(
            feature.construction, [self.nominal(name).situation for name in feature.features]
        )
        made = feature.construction if feature.construction in ("circle", "set") else situation.kind
        return Nominal.in_space(made, situation)


@lru_cache(maxsize=8)
def _first_seen(drawing: Drawing) -> Drawing:
    return drawing
