"""What the shipped tolerance classes say of themselves, as messages. A user's own class stays as written."""

from device.model.messages import UserMessage

_SHIPPED = (
    UserMessage("Limits propagated from the job's own precisions"),
    UserMessage("warn at 1 %, fail at 0.1 %"),
    UserMessage("Washington, city"),
    UserMessage("Washington, outside cities"),
    UserMessage("Singapore cadastral"),
    UserMessage("Singapore cadastral survey rules, 2005"),
    UserMessage("Victoria cadastral"),
    UserMessage("Victoria cadastral survey regulations, 2005"),
    UserMessage("FGCS first order"),
    *(UserMessage("FGCS second order, class {grade}", grade=grade) for grade in ("I", "II")),
    *(UserMessage("FGCS third order, class {grade}", grade=grade) for grade in ("I", "II")),
    *(UserMessage("FGCS levelling, first order, class {grade}", grade=grade) for grade in ("I", "II")),
    *(UserMessage("FGCS levelling, second order, class {grade}", grade=grade) for grade in ("I", "II")),
    UserMessage("FGCS levelling, third order"),
    UserMessage("Federal Geodetic Control standards, 1984"),
    UserMessage("the ratio is from secondary sources, and the angular limit is unverified"),
    UserMessage("the figure was not checked against the standard's own text"),
    UserMessage("ALTA/NSPS land title survey"),
    UserMessage("ALTA/NSPS minimum standard detail requirements"),
    UserMessage("both figures are from a secondary source"),
    *(UserMessage("France, precision class of {size} cm", size=size) for size in (2, 5, 10, 20)),
    UserMessage("Arrêté du 16 septembre 2003, articles 5 and 6"),
    UserMessage(
        "the factors are from the DGFiP's cadastral instructions, and the number of gaps that may pass the "
        "first threshold is unverified"
    ),
)
_BY_ENGLISH = {str(message): message for message in _SHIPPED}


def tolerance_text(text: str) -> str:
    """A class's title, source or reservation, which a profile and a job store as plain text."""
    return _BY_ENGLISH.get(text, text)
