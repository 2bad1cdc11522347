"""The two failures that reach the user as a message, with no traceback."""


class InputError(Exception):
    """Bad input. The message names the file, the line or key, the value and the remedy."""


class RunError(Exception):
    """A run that failed or stopped early although its input was good."""
