"""The error that users see when their input is at fault."""


class InputError(ValueError):
    """A file or setting cannot be used. The message names the cause and, where known, the fix."""
