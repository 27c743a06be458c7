"""Black boxes and constraints that the example configs name."""
