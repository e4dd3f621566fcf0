"""The list of what is staked and what is not yet. Choosing a row takes it up."""

from typing import ClassVar

from textual.binding import Binding, BindingType

from device.model.commands import Stake
from device.model.messages import Length, Sentences, UserMessage
from device.survey.stakeout import describe
from tui.screens.common.crew import Crew
from tui.screens.common.picker import Picker
from tui.screens.stakeout.staking import go_and_stake, latest_stakes, to_be_staked


class StakeList(Picker):
    """What is staked comes first, the latest at the top."""

    DEFAULT_CLASSES = "large"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("f5", "cut_sheet", UserMessage("Cut sheet"))]

    def __init__(self, crew: Crew) -> None:
        units, (places, done) = crew.units, to_be_staked(crew.view)
        stakes: dict[str, Stake] = {}
        rows: dict[str, str] = {}
        for stake, result in reversed(latest_stakes(crew.view).items()):
            miss = (
                UserMessage("{miss} off", miss=Length(result.guidance.distance, units))
                if result.guidance
                else ""
            )
            stored = UserMessage("stored as {name}", name=result.name)
            title = describe(stake, units, crew.book.settings.style)
            stakes[title] = stake
            rows[title] = Sentences(result.word, result.lath(units), miss, stored, separator="  ")
        for name in places.keys() - rows.keys():
            stakes[name] = Stake(name)
        rows |= {name: UserMessage("not yet staked") for name in places if name not in rows}
        title = UserMessage("{done} of {total} points are staked", done=len(done), total=len(places))
        super().__init__(crew, title, rows, lambda row: go_and_stake(crew, stakes[row]))

    async def action_cut_sheet(self) -> None:
        await self.close()
        await self.crew.open_task("cut_sheet")
