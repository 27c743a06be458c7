"""The configuration: reading YAML, and validating it."""

from graphbo.config.model import Config

__all__ = ["Config"]
