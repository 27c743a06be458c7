"""Sizes past which input is refused. docs/limits.md lists them."""

MAX_NODES = 64
MAX_OBSERVED_NODES = 250
MAX_LABELS = 64
MAX_TEXT_LENGTH = 200_000
