"""The code of a MATLAB live script, which is a zip archive with a document in XML."""

import html
import io
import re
import zipfile

from hinf.errors import InvalidInput
from service.limits import Limits

DOCUMENT = "matlab/document.xml"
_IS_CODE = re.compile(r'<w:pStyle w:val="code" ?/>')
_TEXT = re.compile(r"<!\[CDATA\[(.*?)(?:\]\]>|\Z)|<w:t(?: [^<>]*+)?>([^<]++)", re.DOTALL)


def is_live_script(data: bytes) -> bool:
    return data.startswith(b"PK") and DOCUMENT.encode() in data


def live_code(data: bytes, limits: Limits) -> str:
    """Its lines are numbered as in the editor, which counts only code."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        member = archive.getinfo(DOCUMENT)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is compressed in another way than MATLAB does it")
        with archive.open(member) as stream:
            document = stream.read(limits.max_body_bytes + 1)
    if len(document) > limits.max_body_bytes:
        raise InvalidInput(f"its text is too long; in bytes, {limits.cite('max_body_bytes')}")
    return "\n".join(
        "".join(raw or html.unescape(escaped) for raw, escaped in _TEXT.findall(paragraph))
        for paragraph in document.decode().split("</w:p>")
        if _IS_CODE.search(paragraph)
    )
