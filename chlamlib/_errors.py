"""The one error and the one warning that users are meant to see."""


class InputError(ValueError):
    """A file, parameter or option cannot be used. The message gives the place, cause and remedy."""


class ReliabilityWarning(UserWarning):
    """A result was computed, but its diagnostics say that it should not be relied on."""
