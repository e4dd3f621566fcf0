"""XML as a small tree with line numbers, refusing entities and nesting that no survey file has."""

from collections.abc import Callable, Sequence
from xml.parsers import expat

from msgspec import Struct, field

from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage


class Element(Struct, gc=False):
    """An element without its namespace."""

    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def find(self, path: str) -> "Element | None":
        """The first element down a path of tags, such as `Grid/North`."""
        tag, _, rest = path.partition("/")
        child = next((child for child in self.children if child.tag == tag), None)
        return child.find(rest) if child and rest else child

    def __getitem__(self, path: str) -> str:
        """The text down a path of tags; empty where there is no such element."""
        found = self.find(path)
        return found.text.strip() if found else ""


def _text_of(pieces: list[str]) -> str:
    text = "".join(pieces)
    return "" if text.isspace() else text


def parse_xml(content: str, file: str, so_far: Callable[[Sequence[Element]], None] | None = None) -> Element:
    """The root element of a document.

    Whenever an element with children has ended, `so_far` is shown those still open, from the root down.
    It may take away the children that it has read, so that a large file's tree is never held whole.
    """
    if content.count("<") - content.count("</") > limits.FILE_PARTS:
        raise InputError(
            UserMessage("the XML has more than {most:,} elements", most=limits.FILE_PARTS), file=file
        )
    parser = expat.ParserCreate()
    parser.buffer_text, parser.buffer_size = True, 4 * limits.MEGABYTE
    innermost = document = Element("", 0, {}, "", [])
    around: list[Element] = []
    texts: list[str] = []  # what has come since the last start tag

    # These two are called for each of up to a million elements, so they do as little as they can.
    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal innermost
        if not innermost.children:
            if len(around) >= limits.NESTING_DEPTH:
                raise InputError(
                    UserMessage("the XML is nested more than {most} deep", most=limits.NESTING_DEPTH)
                )
            innermost.text = _text_of(texts)
        texts.clear()
        tag = name.rpartition(":")[2] if ":" in name else name
        element = Element(tag, parser.CurrentLineNumber, attributes, "", [])
        innermost.children.append(element)
        around.append(innermost)
        innermost = element

    def end(_: str) -> None:
        nonlocal innermost
        if not innermost.children:
            if texts:
                innermost.text = _text_of(texts)
        elif so_far:
            so_far(around[1:])
        innermost = around.pop()

    def refuse_entity(*_: object) -> None:
        raise InputError(UserMessage("the XML declares an entity, which is not accepted"))

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = texts.append
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(content, True)
    except InputError as error:
        raise error.at(file, parser.CurrentLineNumber) from None
    except expat.ExpatError as error:
        cause = UserMessage("the XML is damaged: {cause}", cause=expat.ErrorString(error.code))
        raise InputError(cause, file=file, line=error.lineno) from None
    except (LookupError, ValueError):
        cause = UserMessage("the XML names an encoding that cannot be read")
        raise InputError(cause, file=file, line=1) from None
    finally:
        parser.StartElementHandler = None  # it names the parser, and that circle would keep the tree alive
    return document.children[0]
