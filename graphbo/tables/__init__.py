"""One reader for every table: objective tables, candidate lists and results."""

from graphbo.tables.files import GraphFile, ResultsFile, Row
from graphbo.tables.problems import Problem, refuse
from graphbo.tables.writing import write_csv

__all__ = ["GraphFile", "Problem", "ResultsFile", "Row", "refuse", "write_csv"]
