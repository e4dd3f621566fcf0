"""Names for formats that cannot hold every name."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import count

from device.model.messages import UserMessage


def in_ascii(text: str) -> str:
    """`text` in the characters that every instrument and old office program has."""
    bare = "".join(
        letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)
    )
    return re.sub("[^ -~]", "_", bare)


def fitted_names(
    wanted: Iterable[str],
    fit: Callable[[str], str],
    width: int,
    warnings: list[str],
    *,
    fold: Callable[[str], str] = str,
) -> dict[str, str]:
    """A name for each that the format can hold, and that no other has once both are `fold`ed."""
    names, taken = dict.fromkeys(wanted, ""), set[str]()
    for name in names:
        if fit(name) == name and fold(name) not in taken:
            names[name] = name
            taken.add(fold(name))
    suffixes = count(2)
    for name in [name for name, fitted in names.items() if not fitted]:
        fitted = stem = fit(name) or "_"
        while fold(fitted) in taken:
            suffix = f"_{next(suffixes)}"
            fitted = stem[: width - len(suffix)] + suffix
        names[name] = fitted
        taken.add(fold(fitted))
        warnings.append(
            UserMessage(
                "the format cannot hold the name {name}; it is written as {fitted}", name=name, fitted=fitted
            )
        )
    return names
