"""The warnings of all readers."""

import warnings

from rmsframework.errors import RmsWarning


class InputWarning(RmsWarning):
    """The warning that a file was read under an assumption that the user should check."""


def doubt(where: object, message: str) -> None:
    """Warns that the file or the line `where` may have been misread."""
    warnings.warn(f"{where}: {message}", InputWarning, stacklevel=1)


def doubt_name(where: object, label: str, why: str, advice: str = "") -> None:
    doubt(where, f"{label!r} counts as a name, though it {why}. {advice}".strip())
