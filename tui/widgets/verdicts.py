"""Verdicts and coordinates in words. Nothing judged on an older book is shown as current."""

from collections.abc import Sequence

from textual.content import Content

from device.control.view import View
from device.language.parser import spell
from device.model.book import Settings, Shot
from device.model.messages import ContextMessage, CrewLine, Length, Sentences, UserMessage
from device.model.style import Style
from device.model.units import Units
from device.model.verdict import PARTLY_CHECKED, STORED, Check, Verdict, is_bad, word_for
from device.survey.results import Position, SetupResult, Suspect
from tui.locale import figure
from tui.widgets.ink import BAD, FAINT, Text, badge, fit, ink, join, keyed, word, wrapped

_WIDEST_MARGIN = 17
"""Beside a longer verdict, its reason would take rows from the page."""
MEANINGS = {
    word_for(Verdict.PASS): UserMessage(
        "Position, orientation, scale and height are each checked, and agree."
    ),
    PARTLY_CHECKED: UserMessage(
        "What is checked agrees. The rest is named, with the sight that would check it."
    ),
    STORED: UserMessage("A detail shot, which nothing checks. A closing check confirms its setup."),
    word_for(Verdict.WARN): UserMessage("Doubtful: look at it before you lift the tripod."),
    word_for(Verdict.FAIL): UserMessage("Wrong. Coordinates that rest on it are marked ✗."),
    word_for(Verdict.UNCHECKED): UserMessage(
        "Nothing redundant has tested it yet: a blunder would not show."
    ),
}


def current_word(view: View, verdict: Verdict, *, partly: bool = False) -> Content:
    """The verdict's word, or dots while the book is being judged again."""
    return word(verdict, partly=partly) if view.current else ink("…", FAINT)


def setup_word(view: View, setup: SetupResult) -> Content:
    """A setup's verdict, which says so where only a part of it is checked."""
    return current_word(view, setup.verdict, partly=bool(setup.unchecked))


def setup_kind(setup: SetupResult) -> str:
    """Whether the instrument stands on a known point."""
    return UserMessage("free station") if setup.free else UserMessage("known point")


def point_verdict(view: View, position: Position) -> Content:
    """The verdicts on a point's plan and height, each with the 95 % figure that goes with it."""
    units, parts = view.book.settings.units, []
    for label, value, verdict, spread in (
        (
            ContextMessage("a point's two verdicts", "plan"),
            position.e,
            position.plan_verdict,
            position.plan_95,
        ),
        (
            ContextMessage("a point's two verdicts", "height"),
            position.h,
            position.height_verdict,
            position.height_95,
        ),
    ):
        if value is not None:
            within = UserMessage("within {size}", size=Length(spread, units)) if spread else ""
            parts.append(join(ink(label, FAINT), current_word(view, verdict), ink(within, FAINT), gap=" "))
    return join(*parts, gap="   ")


def check_lines(view: View, checks: Sequence[Check], width: int, indent: str = "") -> list[Content]:
    """Each check with its figure and limit, and what to do where it is short of a pass."""
    room = max((word(check.verdict).cell_length for check in checks), default=0) + 1
    lines = []
    for check in checks:
        lead = join(indent, fit(current_word(view, check.verdict), room))
        lines += wrapped(lead, join(check.reason, check.action, gap=" "), width)
    return lines


def axis_names(style: Style) -> tuple[str, str, str]:
    """The short names of the axes, in the job's order."""
    height = UserMessage("El") if style.words == "rod" else UserMessage("H")
    return *style.in_order(UserMessage("E"), UserMessage("N")), height


def coordinates(position: Position, settings: Settings, *, sigmas: bool = True, gap: str = "  ") -> Content:
    """The coordinates with their sigmas, in the job's style. Those from a failed check are marked."""
    units, style = settings.units, settings.style
    plan = style.in_order((position.e, position.sigma_e), (position.n, position.sigma_n))
    parts: list[Text] = []
    for axis, (value, sigma) in zip(axis_names(style), (*plan, (position.h, position.sigma_h)), strict=True):
        if value is not None:
            spread = ink(figure(f"±{units.fine_length(sigma)}"), FAINT) if sigma and sigmas else ""
            parts.append(join(ink(axis, FAINT), " ", figure(style.length(value, units)), spread))
    if position.verdict is Verdict.FAIL:
        return ink(f"✗ {join(*parts, gap=' ').plain}", BAD)
    return join(*parts, gap=gap)


def proposal(view: View) -> Suspect | None:
    """The likeliest explanation, if it is current and one key may act on it."""
    if not (view.current and view.assessment.suspects):
        return None
    from device.survey.blunders.suspects import offered  # slow to import, until there has been a diagnosis

    return offered(view.assessment.suspects)


def remedy_lines(suspect: Suspect, units: Units) -> list[str]:
    """The crew lines that would correct what a suspect names, once the crew is sure of it."""
    return [spell(record, units) for record in suspect.remedy or suspect.if_confirmed]


def banner(check: Check, width: int, offer: Text = "", *, partly: bool = False) -> list[Content]:
    """A verdict as a word on its colour, with its reason and what to do."""
    lead = badge(word_for(check.verdict, partly=partly), check.verdict, partly=partly) + " "
    words = join(check.reason, check.action, offer, gap=" ")
    if lead.cell_length > _WIDEST_MARGIN:
        first, *rest = wrapped("", lead + words, width - 2)
        return [first, *(join(" ", line) for line in rest)]
    return wrapped(lead, words, width - 1)


def _last_detail(view: View) -> Shot | None:
    """The latest record, where it is a shot from the present setup that nothing checks."""
    book, assessment = view.book, view.assessment
    shot = book.shots[-1] if book.shots else None
    if (
        shot is None
        or shot.dropped
        or shot.role == "staked"
        or book.setup is None
        or shot.setup != book.setup.index
    ):
        return None
    if book.occupations and book.occupations[-1].after_shot == shot.id:
        return None
    result = assessment.setups[shot.setup] if shot.setup < len(assessment.setups) else None
    if result is None or result.oriented is None or any(sight.id == shot.id for sight in result.shots):
        return None
    return shot


def _offer(view: View) -> Content:
    assessment, suspect, offers = view.assessment, proposal(view), []
    if suspect and suspect.to_measure:
        offers.append(UserMessage("F6 asks for what you measure."))
    elif suspect and suspect.remedy == assessment.headline.remedy:
        offers.append(UserMessage("F6 does that."))
    elif suspect:
        lines = "; ".join(remedy_lines(suspect, view.book.settings.units))
        offers.append(UserMessage("F6 corrects it: {lines}.", lines=CrewLine(lines)))
    if assessment.suspects or is_bad(assessment.headline.verdict):
        offers.append(UserMessage("^D tells more."))
    return keyed(Sentences(*offers))


def job_banner(view: View, width: int) -> list[Content]:
    """What the crew most needs to read now, and the key that acts on it."""
    if not view.current:
        lead = badge(UserMessage("CHECKING"), Verdict.UNCHECKED)
        return [join(lead, UserMessage("The work is stored; its verdict follows."), gap=" ")]
    assessment = view.assessment
    if not is_bad(assessment.headline.verdict) and (shot := _last_detail(view)):
        from device.survey.verdicts.stored_shots import stored_note

        note = stored_note(view.book, assessment, shot.id)
        return wrapped(badge(STORED, Verdict.UNCHECKED) + " ", note, width - 1)
    return banner(assessment.headline, width, _offer(view), partly=bool(assessment.unchecked))
