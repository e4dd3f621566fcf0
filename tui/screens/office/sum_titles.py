"""What the screen calls each sum. In English that is its name in `tribrach calc`."""

from device.model.messages import ContextMessage

_TITLES = {
    title.template: title
    for title in (
        ContextMessage("a sum", "inverse"),
        ContextMessage("a sum", "polar"),
        ContextMessage("a sum", "bearings"),
        ContextMessage("a sum", "lines"),
        ContextMessage("a sum", "distances"),
        ContextMessage("a sum", "bearing-distance"),
        ContextMessage("a sum", "offset"),
        ContextMessage("a sum", "area"),
        ContextMessage("a sum", "geodesic-inverse"),
        ContextMessage("a sum", "geodesic-direct"),
        ContextMessage("a sum", "to-geocentric"),
        ContextMessage("a sum", "from-geocentric"),
        ContextMessage("a sum", "to-grid"),
        ContextMessage("a sum", "from-grid"),
        ContextMessage("a sum", "grid-line"),
        ContextMessage("a sum", "reduce"),
        ContextMessage("a sum", "ground"),
        ContextMessage("a sum", "radii"),
        ContextMessage("a sum", "to-local"),
        ContextMessage("a sum", "local"),
        ContextMessage("a sum", "from-local"),
        ContextMessage("a sum", "excess"),
        ContextMessage("a sum", "geoid"),
        ContextMessage("a sum", "heights"),
        ContextMessage("a sum", "levelling"),
        ContextMessage("a sum", "deflection"),
        ContextMessage("a sum", "laplace"),
        ContextMessage("a sum", "pole"),
        ContextMessage("a sum", "sidereal"),
        ContextMessage("a sum", "horizon"),
        ContextMessage("a sum", "fit"),
    )
}


def title_of(name: str) -> str:
    """It is equal to the name, as every message is to its English."""
    return _TITLES.get(name, name)
