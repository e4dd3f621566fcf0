"""The verdicts of exported observations, kept in remarks that other programs pass over.

A format may lose what a check rested on, such as a name that was used twice. The work must not come back
looking better than it left.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from device.model.messages import CrewLine, Names, PluralMessage, UserMessage
from device.model.verdict import Check, CheckKind, Verdict, is_bad, word_for
from drivers.files.findings import Finding

if TYPE_CHECKING:
    from drivers.files.results import Results

_LEAD = "Tribrach verdict:"
_REMARK = re.compile(
    rf"^(?:# |--|<!-- ){_LEAD} (warn|fail|no-place|no-height)(?: ([\w%.~-]{{1,3000}}))?", re.MULTILINE
)
NO_PLACE, NO_HEIGHT = "no-place", "no-height"
"""Said of a point to which a network must give what nothing measured."""


def remark_on(name: str, verdict: str) -> str:
    """The name is escaped as in a URL, and so is a hyphen, since XML allows no two in a comment."""
    return f"{_LEAD} {verdict} {quote(name, safe='', errors='replace').replace('-', '%2D')}"


def verdict_remarks(results: "Results", names: Mapping[str, str] | None = None) -> list[str]:
    """One for work that warns or fails, and one for each such point, under the file's `names`."""
    remarks = [f"{_LEAD} {results.verdict}"] if is_bad(results.verdict) else []
    doubtful = (point for point in results.points if is_bad(point.verdict))
    return remarks + [
        remark_on(names[point.name] if names else point.name, point.verdict) for point in doubtful
    ]


def _said(content: str) -> dict[str, list[str]]:
    names: dict[str, list[str]] = defaultdict(list)
    for verdict, name in _REMARK.findall(content) if _LEAD in content else ():
        names[verdict] += [unquote(name)] if name else []
    return names


def named_as(content: str, word: str) -> frozenset[str]:
    """The points of which an exported network says NO_PLACE, or NO_HEIGHT."""
    return frozenset(_said(content).get(word, ()))


def exported_verdicts(content: str) -> tuple[Finding, ...]:
    """What the remarks of a file say of the work that it was exported from."""
    said, findings = _said(content), []
    action = UserMessage(
        "Check the work that it came from. Once that is put right, delete the remarks {lead!r}.",
        lead=CrewLine(_LEAD),
    )
    for verdict in (verdict for verdict in (Verdict.WARN, Verdict.FAIL) if verdict in said):
        names, word = said[verdict], word_for(verdict)
        if names:
            reason: str = PluralMessage(
                "{names} was exported with the verdict {word}.",
                "{names} were exported with the verdict {word}.",
                len(names),
                names=Names(names),
                word=word,
            )
        else:
            reason = UserMessage("This work was exported with the verdict {word}.", word=word)
        findings.append(Finding(Check("export", verdict, reason, action, kind=CheckKind.JOB), tuple(names)))
    return tuple(findings)
