"""XML without document types, so that nothing in it expands or is fetched."""

import re
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from ..errors import InputError
from ..limits import MAX_DOCUMENT_BYTES
from .text import decode, read_bytes


def read_xml(path: Path | str) -> ElementTree.Element:
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    text = decode(data)
    if declared := re.match(rb"<\?xml[^>]*encoding=[\"']((?:windows|iso|shift|gb|euc)[\w-]+)", data, re.I):
        with suppress(LookupError, UnicodeError):
            text = data.decode(declared[1].decode())
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(f"{path} declares a document type, which is not read. Remove its <!DOCTYPE>.")
    try:
        return ElementTree.fromstring(text.strip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path} is not valid XML: {error}. Export it again.") from None
