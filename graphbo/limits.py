"""Sizes past which input is refused. docs/limits.md lists them."""

MAX_NODES = 64
MAX_OBSERVED_NODES = 250
MAX_LABELS = 64
MAX_TEXT_LENGTH = 200_000

MAX_CONFIG_BYTES = 1_000_000
MAX_YAML_DEPTH = 32
MAX_YAML_ALIASES = 1_000
MAX_YAML_VALUES = 200_000
"""With every alias expanded."""

MAX_TABLE_BYTES = 500_000_000
"""After decompression."""
MAX_TABLE_ROWS = 2_000_000

MAX_WORKERS = 1_024
MAX_RUNS = 10_000
