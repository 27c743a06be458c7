"""Studies: trials kept in a folder, so that no result is lost."""

from graphbo.study.export import EXPORT_COLUMNS, export_row
from graphbo.study.store import Store
from graphbo.study.stored_trial import StoredTrial, best_trial
from graphbo.study.study import Study
from graphbo.study.telling import Told

__all__ = ["EXPORT_COLUMNS", "Store", "StoredTrial", "Study", "Told", "best_trial", "export_row"]
