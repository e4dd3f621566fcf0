"""The words that the screen shows for the crew language's values. A field holds the value itself."""

from device.model.book import Role
from device.model.messages import ContextMessage, UserMessage

_WORDS = {
    word.template: word
    for word in (
        ContextMessage("a choice", "yes"),
        ContextMessage("a choice", "no"),
        ContextMessage("a choice", "none"),
        ContextMessage("a choice", "reflectorless"),
        ContextMessage("a way to set up", "known"),
        ContextMessage("a way to set up", "free"),
        ContextMessage("a way to set up", "foresight"),
        ContextMessage("what to do with the circle", "leave"),
        ContextMessage("what to do with the circle", "zero"),
        ContextMessage("a grid bearing from north", "azimuth"),
        ContextMessage("a station's heights are from its", "mark"),
        ContextMessage("a station's heights are from a bench mark", "bench"),
        ContextMessage("a job's purpose", "general"),
        ContextMessage("a job's purpose", "precise"),
        ContextMessage("a job's purpose", "rough"),
        ContextMessage("a job's purpose", "statistical"),
        ContextMessage("the Earth", "curved"),
        ContextMessage("the Earth", "flat"),
        ContextMessage("heights", "orthometric"),
        ContextMessage("heights", "ellipsoidal"),
        ContextMessage("chainages", "plain"),
        ContextMessage("units of the weather", "metric"),
        ContextMessage("the trade's words in Europe", "pole"),
        ContextMessage("the trade's words in America", "rod"),
        ContextMessage("a GNSS fix", "single"),
        ContextMessage("a GNSS fix", "float"),
        ContextMessage("a GNSS fix", "fixed"),
        ContextMessage("imported points", "control"),
        ContextMessage("imported points", "stored"),
        ContextMessage("a name in both job and file", "keep"),
        ContextMessage("a name in both job and file", "replace"),
        ContextMessage("distances", "ground"),
        ContextMessage("distances", "grid"),
        ContextMessage("the cut sheet", "cuts"),
        ContextMessage("a body to sight", "Sun"),
        ContextMessage("the Sun's limb", "centre"),
        ContextMessage("the Sun's limb", "left"),
        ContextMessage("the Sun's limb", "right"),
        ContextMessage("the Sun's limb", "upper"),
        ContextMessage("the Sun's limb", "lower"),
    )
}
_USES_OF_A_STAR = {
    word.template: word
    for word in (
        ContextMessage("what a star gives", "azimuth"),
        ContextMessage("what a star gives", "altitude"),
    )
}


ROLES: dict[Role, str] = {
    "shot": "",
    "check": UserMessage("check"),
    "offset": UserMessage("offset"),
    "remote": UserMessage("remote"),
    "staked": UserMessage("staked"),
}
"""What a list says of a shot with each role."""


def option_word(value: str, key: str = "") -> str:
    """The word for a value of the crew line's `key`, or else the value itself."""
    if key == "use" and value in _USES_OF_A_STAR:
        return _USES_OF_A_STAR[value]
    return _WORDS.get(value, value)
