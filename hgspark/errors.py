"""The errors that hgspark raises on purpose."""


class HgsparkError(Exception):
    """A failure that needs no traceback: its message gives the cause and the remedy."""


class InputError(HgsparkError, ValueError):
    """The input or an option cannot be used. Commands exit with status 2."""


class ConvergenceError(HgsparkError):
    """An iteration did not reach its limit, so there is no result to give."""
