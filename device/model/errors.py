"""Errors that reach a person as one sentence, each with its exit status."""

from os import PathLike, fspath


class TribrachError(Exception):
    """Something that the crew can put right; never shown as a traceback."""

    exit_status = 2


class InputError(TribrachError):
    """Bad input. `field` is the key of a crew line at fault, so that a form can point at it."""

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        field: str | None = None,
    ) -> None:
        self.cause = cause
        self.file = None if file is None else fspath(file)
        self.line = line
        self.field = field
        place = ", ".join(part for part in (self.file, f"line {line}" if line else None) if part)
        super().__init__(f"{place}: {cause}" if place else cause)

    def at(self, file: str | PathLike[str] | None, line: int | None = None) -> "InputError":
        """The same error, placed in a file unless it has a place already."""
        if line and file and self.file not in (None, fspath(file)):  # that line names another file
            return InputError(str(self), file=file, line=line, field=self.field)
        return InputError(self.cause, file=self.file or file, line=self.line or line, field=self.field)


class StorageError(TribrachError):
    """A job or an output file could not be opened or written."""


class InstrumentError(TribrachError):
    """A port, a total station or a receiver failed."""

    exit_status = 3
