"""The one exception for faults that the user can mend."""


class InputError(ValueError):
    """Bad data, options or files. The message names the cause and the fix."""
