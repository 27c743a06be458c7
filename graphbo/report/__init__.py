"""Reports of studies and sweeps: one HTML file, and the same figures and tables for Python."""

from graphbo.report.page import write_report
from graphbo.report.study import StudyReport
from graphbo.report.sweep import SweepReport

__all__ = ["StudyReport", "SweepReport", "write_report"]
