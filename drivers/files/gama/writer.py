"""A network written as GNU Gama's gama-local XML, with x north, y east and angles clockwise in gon."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape

from device.adjust.columns import ANGULAR, CODES, Columns
from device.adjust.flatten import flatten
from device.adjust.network import Network, NetworkPoint, Observation, ObservationKind
from device.model.angles import GON
from device.model.text import printable
from drivers.files.gama.sights import SIGHTS
from drivers.files.gama.values import CC, MM

HELD = 0.001
"""The stdev, in mm or cc, that stands in for a condition."""

_TAGS = {kind: tag for tag, (kind, _) in SIGHTS.items()}
_GROUPS = {
    **dict.fromkeys(_TAGS, "obs"),
    ObservationKind.HEIGHT_DIFFERENCE: "height-differences",
    **dict.fromkeys((ObservationKind.DX, ObservationKind.DY, ObservationKind.DZ), "vectors"),
    **dict.fromkeys((ObservationKind.E, ObservationKind.N, ObservationKind.H), "coordinates"),
}
_KEYS = {
    ObservationKind.DY: "dx",
    ObservationKind.DX: "dy",
    ObservationKind.DZ: "dz",
    ObservationKind.N: "x",
    ObservationKind.E: "y",
    ObservationKind.H: "z",
}


def _text(text: str) -> str:
    return escape(printable(text).replace("\ufffe", "?").replace("\uffff", "?"))


def _element(tag: str, attributes: dict[str, str | None]) -> str:
    return f"<{tag} " + " ".join(f'{key}="{_text(text)}"' for key, text in attributes.items() if text) + " />"


def _metres(value: float | None) -> str | None:
    return None if value is None else f"{value:z.6f}"


def _unit(observation: Observation) -> float:
    return CC if ANGULAR[CODES[observation.kind]] else MM


def _point(point: NetworkPoint, plan: bool, height: bool) -> str:
    plan = plan if point.wants_plan is None else point.wants_plan
    height = height if point.wants_height is None else point.wants_height
    fix = adj = ""
    if point.fixed_plan:
        fix += "xy"
    elif plan:
        adj += "XY" if point.datum_plan else "xy"
    if point.fixed_height:
        fix += "z"
    elif height:
        adj += "Z" if point.datum_height else "z"
    place = (
        {"x": _metres(point.n), "y": _metres(point.e)} if point.e is not None and point.n is not None else {}
    )
    z = _metres(point.h) if height or point.fixed_height else None
    return _element("point", {"id": point.name, **place, "z": z, "fix": fix, "adj": adj})


def _scalar(observation: Observation) -> str:
    value = (
        f"{observation.value % math.tau / GON:.8f}"
        if _unit(observation) == CC
        else _metres(observation.value)
    )
    ends = (
        {"bs": observation.back, "fs": observation.end}
        if observation.kind is ObservationKind.ANGLE
        else {"to": observation.end}
    )
    start = None if observation.kind is ObservationKind.DIRECTION else observation.start
    heights = {"from_dh": _metres(observation.hi or None), "to_dh": _metres(observation.ht or None)}
    stdev = f"{observation.sigma / _unit(observation) or HELD:.9g}"
    return _element(
        _TAGS.get(observation.kind, "dh"), {"from": start, **ends, "val": value, "stdev": stdev, **heights}
    )


def _together(network: Network, rows: list[int]) -> list[list[int]]:
    """Components in runs that make one element, each in the order x, y, z."""
    runs: list[dict[str, int]] = []
    last = None
    for row in rows:
        observation = network.observations[row]
        if (observation.start, observation.end) != last or _KEYS[observation.kind] in runs[-1]:
            runs.append({})
        runs[-1][_KEYS[observation.kind]], last = row, (observation.start, observation.end)
    return [[run[key] for key in sorted(run)] for run in runs]


def _components(parts: Sequence[Observation]) -> str:
    first, values = parts[0], {_KEYS[part.kind]: _metres(part.value) for part in parts}
    if first.end is None:
        return _element("point", {"id": first.start, **values})
    return _element("vec", {"from": first.start, "to": first.end, **values})


def _cov_mat(network: Network, rows: list[int], blocks: dict[int, tuple[int, int]]) -> Iterator[str]:
    seen = network.observations
    first: dict[int, int] = {}
    band = max(
        (at - first.setdefault(blocks[row][0], at) for at, row in enumerate(rows) if row in blocks), default=0
    )

    def covariance(row: int, other: int) -> float:
        if row in blocks and other in blocks and blocks[row][0] == blocks[other][0]:
            return float(network.blocks[blocks[row][0]].covariance[blocks[row][1], blocks[other][1]])
        return (seen[row].sigma or HELD * _unit(seen[row])) ** 2 if row == other else 0.0

    yield f'<cov-mat dim="{len(rows)}" band="{band}">'
    for at, row in enumerate(rows):
        cells = (covariance(row, to) / _unit(seen[row]) / _unit(seen[to]) for to in rows[at : at + band + 1])
        yield " ".join(f"{cell:.12g}" for cell in cells)
    yield "</cov-mat>"


def _groups(network: Network) -> Iterator[str]:
    seen = network.observations
    blocks = {
        row: (number, at) for number, block in enumerate(network.blocks) for at, row in enumerate(block.rows)
    }
    groups: dict[tuple[str, int], list[int]] = defaultdict(list)
    for row, observation in enumerate(seen):
        groups[_GROUPS[observation.kind], observation.setup if observation.kind in _TAGS else 0].append(row)
    for (tag, _), rows in groups.items():
        station = next((seen[row].start for row in rows if seen[row].kind is ObservationKind.DIRECTION), None)
        yield f"<{tag}>" if station is None else f'<{tag} from="{_text(station)}">'
        if tag in ("vectors", "coordinates"):
            runs = _together(network, rows)
            yield from (_components([seen[row] for row in run]) for run in runs)
            yield from _cov_mat(network, [row for run in runs for row in run], blocks)
        else:
            yield from (_scalar(seen[row]) for row in rows)
            if any(row in blocks for row in rows):
                yield from _cov_mat(network, rows, blocks)
        yield f"</{tag}>"


def write_gkf(network: Network, description: str = "", *, aposteriori: bool = False) -> str:
    """The file's text, to be saved as UTF-8. Readings are reduced to the flat Earth that Gama assumes."""
    flat = flatten(network)
    columns = Columns(flat)
    touched = columns.touched(columns.kind >= 0).tolist()
    lines = [
        '<?xml version="1.0" encoding="UTF-8" ?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        '<network axes-xy="ne" angles="left-handed">',
        f"<description>{_text(description)}</description>",
        _element("parameters", {"sigma-apr": "1", "sigma-act": "aposteriori" if aposteriori else "apriori"}),
        "<points-observations>",
        *(_point(point, *parts) for point, parts in zip(columns.points, touched, strict=True)),
        *_groups(flat),
        "</points-observations>\n</network>\n</gama-local>\n",
    ]
    return "\n".join(lines)
