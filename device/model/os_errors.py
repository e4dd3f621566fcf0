"""What the operating system refused, in words that can be translated.

Python gives the C library's English whatever the locale, so each cause is that English as a template.
What Windows words itself is in the user's language already.
"""

from device.model.messages import UserMessage

_CAUSES = (
    UserMessage("No such file or directory"),
    UserMessage("Permission denied"),
    UserMessage("Operation not permitted"),
    UserMessage("No space left on device"),
    UserMessage("Disk quota exceeded"),
    UserMessage("File too large"),
    UserMessage("Read-only file system"),
    UserMessage("Input/output error"),
    UserMessage("Is a directory"),
    UserMessage("Not a directory"),
    UserMessage("File exists"),
    UserMessage("File name too long"),
    UserMessage("Invalid argument"),
    UserMessage("Device or resource busy"),
    UserMessage("No such device"),
    UserMessage("No such device or address"),
    UserMessage("Broken pipe"),
    UserMessage("Address already in use"),
    UserMessage("Cannot assign requested address"),
    UserMessage("Connection refused"),
    UserMessage("Connection reset by peer"),
    UserMessage("Connection timed out"),
    UserMessage("Network is unreachable"),
    UserMessage("No route to host"),
)
_BY_WORDS = {str(cause): cause for cause in _CAUSES}


def os_cause(error: Exception) -> str:
    """Why a call to the system failed. A rare cause stays in the system's own words."""
    words = error.strerror if isinstance(error, OSError) else None
    return _BY_WORDS.get(words, words) if words else str(error)
