"""Bytes to plain text, however it was saved or pasted."""

import json
import re

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–", "-")
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("“”", '"')
    | dict.fromkeys("\ufeff\u200b\x1a")
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # full-width ASCII
)
_FENCE = re.compile(r"^```\w*+ *+$", re.MULTILINE)


def decode_text(data: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark, or a legacy code page."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only labels and comments can be outside ASCII, so the code page changes no number.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    # Text mode on Windows turns a CRLF that is written to it into CR CR LF.
    text = text.rstrip("\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _FENCE.sub("", text.translate(_LOOKALIKES))
