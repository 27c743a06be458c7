"""Every error that graphbo raises on purpose."""


class GraphBOError(Exception):
    """The root of graphbo's errors. The message names the cause."""


class ConfigError(GraphBOError):
    """A setting is wrong, or settings do not go together."""


class DataError(GraphBOError):
    """A table or a result cannot be used."""


class GraphError(DataError):
    """A graph or its text form cannot be read."""


class ObjectiveError(GraphBOError):
    """The black box gave no result."""


class SolverError(GraphBOError):
    """A solver failed, or found no graph within its limits."""


class SpaceExhausted(GraphBOError):
    """No graph is left to propose."""


class StudyError(GraphBOError):
    """A study folder cannot be opened, changed or written."""


class WriteError(StudyError):
    """A change could not be written, as on a full disk. The study is as it was before."""
