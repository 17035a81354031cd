"""The errors and the warning that users see. Each message names the cause, the place and the remedy."""


class DvneError(Exception):
    """Base of all errors that the command line prints without a traceback."""


class InputError(DvneError, ValueError):
    """A file, argument or job cannot be used as given. The command line exits with 2."""


class RunError(DvneError, RuntimeError):
    """A run failed or is unfinished. The command line exits with 1."""


class DvneWarning(UserWarning):
    """A result needs care: noise swamps a ranking, or a cube is incomplete."""
