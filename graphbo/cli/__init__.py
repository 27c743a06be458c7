"""The `graphbo` command. Commands import what they need when they run, so `--help` is quick."""

from graphbo.cli.app import main

__all__ = ["main"]
