"""Text from the bytes of a file, in the encodings that editors and spreadsheets use."""

import codecs

from ..errors import InputError


def decoded(content: str | bytes) -> str:
    if isinstance(content, str):
        return content
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content:
        encodings = ["utf-16-be" if content.index(b"\0") % 2 == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError("This is not a text file. Save it as UTF-8.")
