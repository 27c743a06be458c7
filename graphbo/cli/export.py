"""`graphbo export`."""

import sys

from graphbo.cli.parameters import StudyFolder


def export(folder: StudyFolder) -> None:
    """Print every trial as CSV."""
    from graphbo.study import EXPORT_COLUMNS, Store, export_row
    from graphbo.tables import write_csv

    write_csv(sys.stdout, EXPORT_COLUMNS, map(export_row, Store(folder).trials()))
