"""A plain dense adjustment of the benchmark's networks in numpy. It shares no code with the engine.

Usage: python dense_peer.py NET.gkf. It prints each new point's n, e, h and their a-posteriori sigmas,
and each observation's redundancy and w.
"""

import json
import sys
from xml.etree import ElementTree

import numpy as np

GON = np.pi / 200
KINDS = ("direction", "s-distance", "z-angle")


def read(path):
    section = ElementTree.parse(path).find(".//{*}points-observations")
    points = section.findall("{*}point")
    index = {point.get("id"): i for i, point in enumerate(points)}
    xyz = np.array([[float(point.get(axis)) for axis in "xyz"] for point in points])
    rows = [
        (
            KINDS.index(one.tag.partition("}")[2]),
            index[obs.get("from")],
            index[one.get("to")],
            float(one.get("val")),
        )
        for obs in section.findall("{*}obs")
        for one in obs
    ]
    kind, start, end = np.array([row[:3] for row in rows]).T
    value = np.array([row[3] for row in rows])
    mm, ppm, _ = map(float, section.get("distance-stdev").split())
    sigma = np.where(
        kind == 1, mm * 1e-3 + ppm * 1e-6 * value, float(section.get("direction-stdev")) * 1e-4 * GON
    )
    free = np.array([point.get("adj") is not None for point in points])
    return list(index), xyz, free, kind, start, end, np.where(kind == 1, value, value * GON), sigma


def adjust(path):
    names, xyz, free, kind, start, end, value, sigma = read(path)
    size = 3 * free.sum() + len(xyz)
    place = np.where(free[:, None], 3 * (np.cumsum(free) - 1)[:, None] + np.arange(3), -1)
    columns = np.column_stack([place[start], place[end], size - len(xyz) + start])
    zero = np.zeros(len(xyz))
    zero[start[kind == 0]] = (np.arctan2(*(xyz[end] - xyz[start])[:, 1::-1].T) - value)[kind == 0]
    for last in (False, True):
        x, y, z = (xyz[end] - xyz[start]).T
        level, slope = np.hypot(x, y), np.sqrt(x * x + y * y + z * z)
        gap = value - np.choose(kind, [np.arctan2(y, x) - zero[start], slope, np.arctan2(level, z)])
        gap = ((gap + np.pi) % (2 * np.pi) - np.pi) / sigma
        slopes = [
            [-y, x, 0 * z] / level**2,
            [x, y, z] / slope,
            [x * z / level, y * z / level, -level] / slope**2,
        ]
        gradient = np.choose(kind, slopes).T
        design = np.column_stack([-gradient, gradient, -1.0 * (kind == 0)]) * (columns >= 0) / sigma[:, None]
        normal, right = np.zeros((size, size)), np.zeros(size)
        np.add.at(normal, (columns[:, :, None], columns[:, None]), design[:, :, None] * design[:, None])
        np.add.at(right, columns, design * gap[:, None])
        inverse = np.linalg.inv(normal) if last else None
        step = inverse @ right if last else np.linalg.solve(normal, right)
        xyz[free] += step[place[free]]
        zero += step[-len(xyz) :]
    residuals = (design * step[columns]).sum(axis=1) - gap
    redundancy = 1 - np.einsum("ri,rij,rj->r", design, inverse[columns[:, :, None], columns[:, None]], design)
    sigmas = np.sqrt(inverse.diagonal()[place] * (residuals @ residuals) / (len(gap) - size))
    points = {names[i]: [*xyz[i], *sigmas[i]] for i in np.flatnonzero(free)}
    return {
        "points": points,
        "redundancy": redundancy.tolist(),
        "w": (residuals / np.sqrt(redundancy)).tolist(),
    }


if __name__ == "__main__":
    print(json.dumps(adjust(sys.argv[1])))
