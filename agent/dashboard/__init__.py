"""The live dashboard."""

from agent.dashboard.server import mount

__all__ = ["mount"]
