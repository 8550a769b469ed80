"""Read an XML document into the objects and lists that JSON would have for it."""

import re
from collections import defaultdict
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from fleetopt.core.errors import InputError
from fleetopt.files.encoding import decode_file

_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")


def looks_like_xml(start: str) -> bool:
    """A web page is not taken for data, and nor is a header such as `<id>,<name>`."""
    is_page = re.search(r"(?i)<(!doctype )?html", start)
    return not is_page and bool(re.match(r"\s*<(\?xml|!--|[\w:.-]+(\s[^<>]*)?>\s*<)", start))


def xml_content(data: bytes, name: str) -> Any:
    text, is_legacy = decode_file(data)
    if is_legacy and (declared := _DECLARED_ENCODING.match(text)):
        with suppress(LookupError, UnicodeError):
            text = data.decode(declared[1])
    try:
        return _value(ElementTree.fromstring(text.lstrip()))
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError(
            f"{name}: this is not valid XML ({error}). Download or save it again."
        ) from None


def _value(element: ElementTree.Element) -> Any:
    """Attributes and children are keys alike. Children that share a tag are a list."""
    text = (element.text or "").strip()
    if len(element) == 0 and not element.attrib:
        return text
    children = defaultdict(list)
    for child in element:
        children[_without_namespace(child.tag)].append(_value(child))
    record: dict[str, Any] = {_without_namespace(key): v for key, v in element.attrib.items()}
    record |= {tag: found if len(found) > 1 else found[0] for tag, found in children.items()}
    return record | {"value": text} if text else record


def _without_namespace(tag: str) -> str:
    return tag.rpartition("}")[2]
