"""`tribrach show`: the book as it was recorded, and every point that has coordinates."""

from device.model.book import Book
from device.model.messages import UserMessage
from tui.cli.output import JsonOption, print_json
from tui.cli.show.document import book_document
from tui.cli.show.text import print_book
from tui.cli.sources import SourceOptions, reads_source

HELP = UserMessage("Print the book: setups, shots as recorded, points and corrections.")


@reads_source
def command(
    source: SourceOptions,
    json: JsonOption = False,
) -> None:
    opened, assessment = source.assessed(regardless=True)
    book = opened.book or Book()
    if json:
        print_json(book_document(book, assessment))
    else:
        print_book(book, assessment)
