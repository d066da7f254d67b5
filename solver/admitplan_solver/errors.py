"""What the solver refuses."""


class SolverInputError(ValueError):
    """The input cannot be solved. The message names the cause."""


class DamagedCheckpoint(ValueError):
    """Stored learning cannot be read. Plan without it, and the learner starts again."""
