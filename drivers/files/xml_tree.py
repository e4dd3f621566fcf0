"""XML as a small tree with line numbers, refusing entities and nesting that no survey file has."""

from xml.parsers import expat

from msgspec import Struct, field

from device.model import limits
from device.model.errors import InputError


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


def parse_xml(content: str, file: str) -> Element:
    """The root element of a document."""
    if content.count("<") - content.count("</") > limits.FILE_PARTS:
        raise InputError(f"the XML has more than {limits.FILE_PARTS:,} elements", file=file)
    parser = expat.ParserCreate()
    parser.buffer_text, parser.buffer_size = True, 4 * limits.MEGABYTE
    open_elements = [Element("", 0, {})]

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > limits.NESTING_DEPTH:
            raise InputError(f"the XML is nested more than {limits.NESTING_DEPTH} deep")
        element = Element(
            name.rpartition(":")[2] if ":" in name else name, parser.CurrentLineNumber, attributes
        )
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def characters(text: str) -> None:
        if not open_elements[-1].children and (open_elements[-1].text or not text.isspace()):
            open_elements[-1].text += text

    def refuse_entity(*_: object) -> None:
        raise InputError("the XML declares an entity, which is not accepted")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(content, True)
    except InputError as error:
        raise error.at(file, parser.CurrentLineNumber) from None
    except expat.ExpatError as error:
        cause = f"the XML is damaged: {expat.ErrorString(error.code)}"
        raise InputError(cause, file=file, line=error.lineno) from None
    except (LookupError, ValueError):
        raise InputError("the XML names an encoding that cannot be read", file=file, line=1) from None
    return open_elements[0].children[0]
