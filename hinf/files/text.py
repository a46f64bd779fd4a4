"""Bytes to plain text, however it was saved or pasted."""

import json
import re

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–", "-")
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("“”", '"')
    | dict.fromkeys("\ufeff\u200b\x1a")
)


def decode_text(data: bytes) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark, or a legacy code page."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only labels and comments can be outside ASCII, so the code page changes no number.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return re.sub(r"\r\r?\n|\r", "\n", text.rstrip("\0")).translate(_LOOKALIKES)
