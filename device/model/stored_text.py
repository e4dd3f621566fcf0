"""English that comes from a file, and that a catalogue may know all the same."""

from typing import Self

from device.model.messages import Language, UserMessage


class StoredText(UserMessage):
    """A scenario's caption, a profile's title, or a message that a job keeps as its English.

    It is translated where the catalogue holds exactly these words, as it does for the files that Tribrach
    ships. A person's own words stay as they are, braces and all.
    """

    def __new__(cls, text: str, /) -> Self:
        message = str.__new__(cls, text)
        message.template, message.arguments = str(text), {}
        return message

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        # A catalogue keeps its header under the empty id.
        return language.catalogue.gettext(self.template) if self.template else ""
