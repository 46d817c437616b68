"""The material as the plan's features suggest it, where there is no model."""
