"""Everything that the screen can do, in one table."""

from collections.abc import Awaitable, Callable
from functools import partial

from msgspec import Struct

from device.model.messages import ContextMessage, UserMessage
from tui.screens import command_line
from tui.screens.common import reader
from tui.screens.common.base import CrewScreen, Dialogue
from tui.screens.common.crew import Crew
from tui.screens.common.page import TABS
from tui.screens.common.picker import Picker, Question, nothing
from tui.screens.gnss import bases, measuring, receiving
from tui.screens.help import help_reader
from tui.screens.instruments import connect, practice, robot, wire
from tui.screens.job import closing_check, preparing, settings
from tui.screens.language import language_question
from tui.screens.measuring import corrections, diagnosis, sights, undoing
from tui.screens.office import files
from tui.screens.stakeout import stake_list

_WITHOUT_A_BUTTON = ("diagnosis", "calc", "redo", "touch", "quit")
"""These have keys of their own, which a finger lacks, so for a finger they come first."""


class Task(Struct, frozen=True):
    """One row of the menu. It `opens` a dialogue, `works` without one, or `does` an action of the screen."""

    title: str
    about: str
    opens: Callable[[Crew], Dialogue] | None = None
    does: str = ""
    works: Callable[[Crew], Awaitable[None]] | None = None

    async def begin(self, screen: CrewScreen) -> None:
        """Do it from `screen`."""
        if opens := self.opens:
            await screen.open(lambda: opens(screen.crew))
        elif self.works:
            await screen.work(self.works(screen.crew))
        else:
            await screen.run_action(self.does)


def menu(crew: Crew) -> Dialogue:
    """The tasks, the commonest first."""
    page = crew.app.screen
    assert isinstance(page, CrewScreen)
    names = (*_WITHOUT_A_BUTTON, *TASKS) if crew.touch else TASKS
    tasks = {TASKS[name].title: TASKS[name] for name in names if TASKS[name].title}
    if practice.is_practice(crew):
        aim = Task(UserMessage("Aim at"), UserMessage("where the virtual pole stands"), practice.aim_form)
        tasks = {aim.title: aim} | tasks
    return Picker(
        crew,
        UserMessage("Menu"),
        {title: task.about for title, task in tasks.items()},
        lambda title: tasks[title].begin(page),
    )


def filter_question(crew: Crew) -> Dialogue:
    """Asked before any sighting of the Sun. The answer that Enter gives is no."""

    async def answer(fitted: str, words: str) -> None:
        await crew.issue(f"filter {fitted}")
        crew.say(words)

    answers = {
        UserMessage("No"): lambda: answer(
            "off", UserMessage("No filter: the Sun is neither timed nor turned to.")
        ),
        UserMessage("Yes, a solar filter is on the objective"): lambda: answer(
            "on", UserMessage("The filter is on. The Sun can be timed and turned to.")
        ),
    }
    warning = UserMessage(
        "The Sun through a telescope blinds at once, and burns the instrument. Is a solar filter fitted?"
    )
    return Question(crew, UserMessage("The Sun"), warning, answers)


def _quit_question(crew: Crew) -> Dialogue:
    answers = {UserMessage("Go on working"): nothing, UserMessage("Quit"): crew.app.action_quit}
    kept = (
        UserMessage("This is practice, so nothing is kept.")
        if practice.is_practice(crew)
        else UserMessage("Everything is stored already.")
    )
    return Question(crew, UserMessage("Quit"), kept, answers)


def _pages(crew: Crew) -> Dialogue:
    names: dict[str, str] = {title: name for name, title in TABS.items()}

    async def turn_to(title: str) -> None:
        await crew.app.switch_mode(names[title])

    return Picker(crew, UserMessage("Pages"), list(names), turn_to)


def _calc(crew: Crew) -> Dialogue:
    from tui.screens.office.calc import calc_picker  # it loads PROJ

    return calc_picker(crew)


def _deed(crew: Crew) -> Dialogue:
    from tui.screens.office.calc import SumForm  # it loads PROJ

    return SumForm(crew, "polar")


def _planning(crew: Crew) -> Dialogue:
    from tui.screens.gnss.planning import PlanningForm  # it loads numpy

    return PlanningForm(crew)


TASKS = {
    "connect": Task(
        UserMessage("Connect"), UserMessage("a total station or a GNSS receiver"), connect.ConnectForm
    ),
    "point": Task(
        UserMessage("Enter points"), UserMessage("control, or points to stake"), preparing.PointForm
    ),
    "import": Task(UserMessage("Import"), UserMessage("a control list or a field book"), files.import_picker),
    "export": Task(
        UserMessage("Export"), UserMessage("CSV, DXF, LandXML, GeoJSON, GSI, SDR"), files.ExportForm
    ),
    "cut_sheet": Task(
        UserMessage("Cut sheet"),
        UserMessage("the stakes with their cuts and fills"),
        partial(files.ExportForm, cut_sheet=True),
    ),
    "report": Task(UserMessage("Report"), UserMessage("the HTML report"), files.ReportForm),
    "calc": Task(
        UserMessage("Calculate"), UserMessage("^K  deed calls, inverse, intersections, area"), _calc
    ),
    "deed": Task(
        UserMessage("Deed call"), UserMessage("a point by bearing and distance, to store or stake"), _deed
    ),
    "staked": Task(
        UserMessage("Stakes"), UserMessage("what is staked, and what is not yet"), stake_list.StakeList
    ),
    "diagnosis": Task(
        UserMessage("Diagnosis"), UserMessage("^D  every check, suspect and advice"), diagnosis.Diagnosis
    ),
    "rounds": Task(UserMessage("Rounds"), UserMessage("sets in two faces"), sights.RoundsForm),
    "means": Task(
        UserMessage("Means of the rounds"),
        UserMessage("standard deviations, collimation, index"),
        sights.means,
    ),
    "offset": Task(
        UserMessage("Offset shot"), UserMessage("^O  along, across or up from the prism"), sights.offset_form
    ),
    "angle": Task(
        UserMessage("Angle offset"),
        UserMessage("the last distance in a new direction"),
        sights.angle_offset_form,
    ),
    "remote": Task(
        UserMessage("Remote height"), UserMessage("plumb above the last shot"), sights.remote_form
    ),
    "weather": Task(
        UserMessage("Weather"), UserMessage("temperature, pressure, humidity: ppm"), preparing.weather_form
    ),
    "job": Task(
        UserMessage("Job settings"),
        UserMessage("units, CRS, purpose, tolerances, heights, geoid"),
        settings.job_form,
    ),
    "style": Task(
        UserMessage("Style"),
        UserMessage("north or east first, bearings, decimals, stationing"),
        settings.style_form,
    ),
    "precision": Task(
        UserMessage("Precision"), UserMessage("standard deviations of one reading"), preparing.precision_form
    ),
    "edm": Task(
        UserMessage("Instrument settings"),
        UserMessage("prism constant and ppm; read twice"),
        preparing.edm_form,
    ),
    "codes": Task(
        UserMessage("Code list"), UserMessage("codes that complete as you type"), preparing.codes_form
    ),
    "setup": Task(
        ContextMessage("the act", "Setup"),
        UserMessage("F4  a known point, a free station or the foresight"),
        works=closing_check.begin_setup,
    ),
    "check": Task(
        UserMessage("Check"), UserMessage("F5  on the backsight or a known point"), sights.check_form
    ),
    "typed": Task(
        UserMessage("Typed shot"), UserMessage("a reading off the instrument's display"), sights.typed_form
    ),
    "edit": Task(
        UserMessage("Edit points"), UserMessage("names, codes, heights, prism"), corrections.edit_form
    ),
    "drop": Task(UserMessage("Drop points"), UserMessage("leave them out"), corrections.drop_form),
    "restore": Task(
        UserMessage("Restore points"), UserMessage("take dropped ones back"), corrections.restore_form
    ),
    "redo": Task(UserMessage("Redo"), UserMessage("^Y  bring back what was undone"), does="issue('redo')"),
    "same": Task(UserMessage("Same mark"), UserMessage("two names for one point"), corrections.same_form),
    "robot": Task(
        UserMessage("Instrument"), UserMessage("^B  lock, search, turn, lights, bubble"), robot.RobotPanel
    ),
    "turn": Task(
        UserMessage("Turn to a point"), UserMessage("by motor, or readings to set by hand"), sights.turn_form
    ),
    "face": Task(UserMessage("Change face"), UserMessage("by motor"), does="issue('face')"),
    "find": Task(UserMessage("Find the prism"), UserMessage("by motor"), does="issue('find')"),
    "gate": Task(
        UserMessage("GNSS gate"), UserMessage("fix type, PDOP, satellites, sigma, age"), receiving.gate_form
    ),
    "ntrip": Task(UserMessage("NTRIP"), UserMessage("GNSS corrections from a caster"), receiving.NtripForm),
    "planning": Task(
        UserMessage("Plan satellites"), UserMessage("visibility and DOP ahead of time"), _planning
    ),
    "antenna": Task(UserMessage("GNSS antenna"), UserMessage("its model and height"), measuring.antenna_form),
    "hidden": Task(
        UserMessage("Hidden point"), UserMessage("by an offset from the GNSS pole"), measuring.hidden_form
    ),
    "continuous": Task(
        UserMessage("Continuous points"),
        UserMessage("GNSS points by distance or time"),
        measuring.continuous_form,
    ),
    "base": Task(
        UserMessage("New base period"), UserMessage("after the GNSS base was restarted"), bases.base_form
    ),
    "shift": Task(
        UserMessage("Shift to known points"), UserMessage("move one GNSS base period"), bases.shift_form
    ),
    "broadcast": Task(
        UserMessage("Start a base"), UserMessage("your own u-blox, on a known point"), bases.broadcast_form
    ),
    "datum": Task(
        UserMessage("Datum of the corrections"), UserMessage("with its epoch, for GNSS"), bases.datum_form
    ),
    "crs": Task(
        UserMessage("Find a CRS"), UserMessage("by name, or by where the receiver stands"), bases.crs_picker
    ),
    "calibrate": Task(
        UserMessage("Site calibration"), UserMessage("tie GNSS to local control"), receiving.calibration_form
    ),
    "levelling": Task(
        UserMessage("Levelling"), UserMessage("the level book, two-peg test"), does="app.switch_mode('Level')"
    ),
    "filter": Task(UserMessage("Solar filter"), UserMessage("say whether one is fitted"), filter_question),
    "note": Task(UserMessage("Remark"), UserMessage("write in the book"), preparing.note_form),
    "messages": Task(UserMessage("Messages"), UserMessage("what the controller has said"), reader.messages),
    "wire": Task(UserMessage("Wire monitor"), UserMessage("the bytes on the serial lines"), wire.WireMonitor),
    "move": Task(
        UserMessage("Go on in another place"), UserMessage("when the disk is full or gone"), files.MoveForm
    ),
    "command": Task(
        UserMessage("Command line"), UserMessage("^L  the crew language"), command_line.CommandLine
    ),
    "theme": Task(
        UserMessage("Sunlight theme"),
        UserMessage("^T  black on white, on or off"),
        does="app.toggle_sunlight",
    ),
    "language": Task(
        UserMessage("Language"), UserMessage("of the screen, the commands and the report"), language_question
    ),
    "help": Task(UserMessage("Help"), UserMessage("F1  keys, verdicts and the crew language"), help_reader),
    "pages": Task(UserMessage("Pages"), UserMessage("F7 F8  turn to another page"), _pages),
    "touch": Task(
        UserMessage("Touch layout"),
        UserMessage("large targets and a number pad, on or off"),
        does="app.toggle_touch",
    ),
    "quit": Task(UserMessage("Quit"), UserMessage("^Q  everything is stored already"), _quit_question),
    "undo": Task("", "", works=undoing.undo),
    "menu": Task("", "", menu),
}
