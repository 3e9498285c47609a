"""The exceptions that bad input raises. Each says what was wrong and what to change."""

from .notes import Note, as_note


class WangFoamError(ValueError):
    """Input that Wang Foam cannot use. The base of every exception that it raises on purpose.

    Its `note` has the refusal's `kind`, its `values` and its `remedies`, for programs to act on.
    """

    _KIND = "input"

    def __init__(self, message: Note | str = "") -> None:
        super().__init__(str(message))
        self.note = as_note(message, self._KIND)


class RecipeError(WangFoamError):
    """A recipe is wrong, or makes no structure.

    `key` is the setting at fault, such as ``stages.0.radius``, or empty when no single one is.
    """

    _KIND = "recipe"

    def __init__(self, message: Note | str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class FileError(WangFoamError):
    """A file cannot be read, understood or written."""

    _KIND = "file"


class TilingError(WangFoamError):
    """The tile set cannot cover the sample that was asked for."""

    _KIND = "tiling"


class LimitError(WangFoamError):
    """The job is past a stated limit, or past the machine's free memory or disk."""

    _KIND = "limit"
