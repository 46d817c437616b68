"""The exchange structure of ISO 10303-21: numbered entities, parsed only when they are asked for."""

from agent.importing.step.exchange.entities import Entity, Exchange
from agent.importing.step.exchange.schema import TOLERANCE_TYPES, is_known

__all__ = ["TOLERANCE_TYPES", "Entity", "Exchange", "is_known"]
