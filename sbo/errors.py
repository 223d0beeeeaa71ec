"""What can stop a run."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy."""


class NoFeasibleDesign(RuntimeError):
    """No design met the constraints. The message names the one that failed."""


class RunError(RuntimeError):
    """The run cannot go on, for a reason that the message explains. The journal is intact."""


class RunWarning(UserWarning):
    """Something went wrong beside the optimization, which goes on."""
