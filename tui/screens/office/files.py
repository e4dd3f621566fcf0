"""In and out: import, export, the report, and going on in another file."""

import asyncio
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from device.control.view import View
from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from drivers.files.atomic import AlreadyExistsError
from tui.locale import worded
from tui.screens.common import asks
from tui.screens.common.base import Dialogue
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.file_picker import FilePicker, typed_path
from tui.screens.common.form import Form, Values
from tui.screens.common.picker import Answers, Question
from tui.screens.common.reader import paragraphs
from tui.widgets.aside import aside
from tui.widgets.field import Ask
from tui.widgets.ink import DOUBTFUL, GOOD, Text, columns, ink, sentence, stack

if TYPE_CHECKING:
    from drivers.files.point_lists import AxisOrderError

_KINDS = {
    "control": UserMessage("held in the adjustment"),
    "stored": UserMessage("only stored, for staking"),
}
_CLASHES = {
    "keep": UserMessage("the job's stays; you are told"),
    "replace": UserMessage("the file's takes its place"),
}
_AS_STATED = "auto"
_CUT_SHEET = "cuts"


class ImportForm(Form):
    """How one file is to be read. It goes in whole or not at all."""

    def __init__(self, crew: Crew, path: Path) -> None:
        lengths = {
            _AS_STATED: UserMessage("as the file says"),
            "m": "",
            "ft": "",
            "usft": "",
        }
        questions = [
            asks.choice("kind", UserMessage("A list's points are"), "control", _KINDS),
            asks.choice("clashes", UserMessage("A name in both"), "keep", _CLASHES),
            asks.choice("lengths", UserMessage("Its unit"), _AS_STATED, lengths),
            Ask(
                "columns",
                UserMessage("Its columns"),
                hint=UserMessage("Empty to read the header; or an order such as name,e,n,h,code."),
            ),
        ]
        if path.suffix.lower() in (".dxf", ".xml", ".landxml"):  # A design's points are there to be staked.
            questions[0] = asks.choice("kind", UserMessage("Its points are"), "stored", _KINDS)
        intro = UserMessage(
            "The format is told from the content: a point list, a field book, a design or a job."
        )
        super().__init__(crew, UserMessage("Import {file}", file=path.name), questions, intro=intro)
        self._path = path
        self._on_the_grid = False
        """The crew has said that a design which lies far away belongs there."""

    async def accept(self, values: Values) -> Text | None:
        from drivers.files.importing import Import, Options
        from drivers.files.point_lists import AxisOrderError

        crew = self.crew
        options = msgspec.convert(
            {
                "as_control": values["kind"] == "control",
                "replace": values["clashes"] == "replace",
                "columns": values["columns"] or None,
                "lengths": None if values["lengths"] == _AS_STATED else values["lengths"],
            },
            Options,
        )
        try:
            files = await aside(Import, [self._path], options)
            batches = await aside(files.batches, crew.book)
        except AxisOrderError as error:
            crew.app.push_screen(self._axis_question(error))
            return UserMessage("Nothing is imported until the order of the columns is known.")
        if not self.on_top:  # the crew has left meanwhile
            return None
        if files.questions and not self._on_the_grid:
            crew.app.push_screen(self._grid_question(Sentences(*files.questions)))
            return UserMessage("Nothing is imported yet.")
        for description, records in batches:
            await crew.add(records, description)
        added = Sentences(*(sentence(file.message) for file in files.added))
        crew.say(added)
        notes = [
            sentence(worded(note.message).replace(str(self._path), self._path.name)) for note in files.notes
        ]
        if notes:
            reader = paragraphs(crew, UserMessage("Imported"), [ink(added, GOOD), "", *notes])
            reader.afterwards, self.afterwards = self.afterwards, lambda: self.open(lambda: reader)
        return None

    def _grid_question(self, question: str) -> Question:
        async def take() -> None:
            self._on_the_grid = True
            await self.action_accept()

        answers: Answers = {
            UserMessage("No: do not import it yet"): self.crew.judged,
            UserMessage("Yes: import it where it lies"): take,
        }
        return Question(self.crew, UserMessage("Far from the control"), question, answers)

    def _axis_question(self, error: "AxisOrderError") -> Question:
        count = max(map(len, error.preview))
        rows = (
            columns([*row, *[""] * (count - len(row))][:6], (13,) * min(count, 6)) for row in error.preview
        )

        async def take(order: str) -> None:
            self.fields["columns"].put(order)
            await self.action_accept()

        east, north = error.choices
        answers: Answers = {
            UserMessage("East first: {order}", order=east): lambda: take(east),
            UserMessage("North first: {order}", order=north): lambda: take(north),
        }
        question = stack([UserMessage("The file does not say which column is east. It begins:"), "", *rows])
        return Question(self.crew, UserMessage("Which comes first?"), question, answers)


def import_picker(crew: Crew) -> Dialogue:
    """Choose a file, then how to read it."""

    async def take(path: Path) -> None:
        if crew.view.path.exists() and path.samefile(crew.view.path):
            raise InputError(UserMessage("a job cannot be imported into itself"))
        form = ImportForm(crew, path)
        form.afterwards = picker.afterwards
        await crew.app.push_screen(form)

    picker = FilePicker(crew, UserMessage("Import"), crew.folder, take)
    return picker


class SaveForm(Form):
    """A form that ends in a folder and a file's name. F3 on the folder browses."""

    DEFAULT_CLASSES = "long"

    def __init__(
        self,
        crew: Crew,
        title: str,
        name: str,
        before: Sequence[Ask] = (),
        intro: str = "",
        folder: Path | None = None,
    ) -> None:
        place = [
            Ask("name", UserMessage("Name"), name),
            Ask(
                "folder",
                UserMessage("Folder"),
                str(folder or crew.folder),
                hint=UserMessage("F3 browses."),
                path="folder",
            ),
        ]
        super().__init__(crew, title, [*before, *place], intro=intro)

    def path(self, suffix: str) -> Path:
        """The file that the form names."""
        values = self.values
        if not values["name"]:
            raise InputError(UserMessage("give the file a name"), field="name")
        name = values["name"] if values["name"].lower().endswith(suffix) else values["name"] + suffix
        return typed_path(name, typed_path(values["folder"], self.crew.folder))

    async def write(self, path: Path, writer: Callable[[View, bool], Sequence[str] | None]) -> None:
        """Write the job as judged, on another thread, and replace a file only when told twice."""
        view = await self.crew.judged()
        try:  # quitting waits for a file that is being written
            warnings = await asyncio.to_thread(writer, view, False)
        except AlreadyExistsError:
            self.warn_once("name", UserMessage("{file} exists, and would be replaced.", file=path.name))
            warnings = await asyncio.to_thread(writer, view, True)
        self.crew.said = ()
        written = UserMessage("{file} is written.", file=path)
        self.crew.say(written)
        if warnings:
            texts: list[Text] = [
                written,
                "",
                *(ink(sentence(warning), DOUBTFUL) for warning in warnings),
            ]
            self.afterwards = lambda: self.open(
                lambda: paragraphs(self.crew, UserMessage("Written, with warnings"), texts)
            )


class ExportForm(SaveForm):
    """Points, a drawing, the observations or the cut sheet."""

    def __init__(self, crew: Crew, *, cut_sheet: bool = False) -> None:
        from drivers.files.exporting import CUT_SHEET, EXPORTS

        formats = {suffix[1:]: export.title for suffix, export in EXPORTS.items()} | {_CUT_SHEET: CUT_SHEET}
        questions = [
            asks.choice("format", UserMessage("Format"), _CUT_SHEET if cut_sheet else "csv", formats),
            Ask(
                "order",
                UserMessage("Columns"),
                hint=UserMessage("For CAD, an order such as PNEZD. Empty gives all."),
            ),
        ]
        super().__init__(crew, UserMessage("Export"), crew.view.path.stem, questions)

    async def accept(self, values: Values) -> None:
        from drivers.files.exporting import TableOptions, export_book

        cut_sheet = values["format"] == _CUT_SHEET
        table = TableOptions(
            (values["order"] or None) if values["format"] == "csv" else None, cut_sheet=cut_sheet
        )
        path = self.path("-cuts.csv" if cut_sheet else f".{values['format']}")
        await self.write(
            path, lambda view, replace: export_book(view.book, view.assessment, path, table, replace=replace)
        )


class ReportForm(SaveForm):
    """The HTML report."""

    def __init__(self, crew: Crew) -> None:
        name = crew.view.path.stem
        super().__init__(
            crew,
            UserMessage("Report"),
            name,
            [Ask("title", UserMessage("Title"), name)],
            UserMessage("One HTML file, which opens offline and prints."),
        )

    async def accept(self, values: Values) -> None:
        path = self.path(".html")

        def write(view: View, replace: bool) -> None:
            from tui.report.page import write_report

            write_report(view.book, view.assessment, path, title=values["title"], replace=replace)

        await self.write(path, write)


class MoveForm(SaveForm):
    """Go on in another file. It opens by itself when the job cannot be written."""

    def __init__(self, crew: Crew) -> None:
        failure = crew.view.storage_error
        intro = UserMessage("Every stored shot comes along, and the old file is left as it is.")
        if failure:
            intro = Sentences(sentence(failure), UserMessage("Choose another drive or folder."), intro)
        title = UserMessage("NOT STORED") if failure else UserMessage("Go on in another place")
        super().__init__(
            crew, title, f"{crew.view.path.stem}-2", intro=intro, folder=Path.home() if failure else None
        )
        self.set_class(bool(failure), "alarm")

    async def accept(self, values: Values) -> None:
        crew = self.crew
        await crew.issue(crew_line("move", {"path": str(self.path(".trb"))}))
        lost, crew.lost = crew.lost, []
        if lost and len(crew.app.screen_stack) == 2:  # a form beneath still holds its own line
            answers: Answers = {
                UserMessage("Store it now"): lambda: crew.issue(*lost),
                UserMessage("Leave it out"): crew.judged,
            }
            question = stack([UserMessage("This was not stored:"), "", *lost[-8:]])
            self.afterwards = lambda: self.open(
                lambda: Question(crew, UserMessage("The job goes on"), question, answers)
            )
