"""Templates as HTML that holds its own styles and scripts, and lets nothing else load."""

import base64
import hashlib
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from service.pages import figures

_HERE = Path(__file__).parent
_ASSETS = {
    path.name: path.read_text("utf-8")
    for pattern in ("*.css", "*.js", "*.svg")
    for path in sorted(_HERE.glob(f"assets/{pattern}"))
}


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _data_url(text: str, media_type: str) -> str:
    return f"data:{media_type};base64,{_base64(text.encode())}"


def _with_code(sentence: str) -> Markup:
    """Messages name a field between backticks."""
    return Markup(re.sub(r"`(\w+)`", r"<code>\1</code>", str(escape(sentence))))


def _hashes(suffix: str) -> str:
    texts = [text for name, text in _ASSETS.items() if name.endswith(suffix)]
    return " ".join(f"'sha256-{_base64(hashlib.sha256(t.encode()).digest())}'" for t in texts)


POLICY = (
    f"default-src 'none'; script-src 'self' {_hashes('.js')}; style-src 'self' {_hashes('.css')}; "
    "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'"
)
"""The Content-Security-Policy. Each page repeats it, so that it binds a saved copy too."""

_templates = Environment(
    loader=FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals |= {
    "assets": {name: Markup(text) for name, text in _ASSETS.items()},
    "policy": POLICY,
}
_templates.filters |= {
    "data_url": _data_url,
    "with_code": _with_code,
    "rounded": figures.rounded,
    "at_least": figures.at_least,
    "at_most": figures.at_most,
    "as_given": figures.as_given,
    "brief": figures.brief,
    "counted": figures.counted,
}


def render(template: str, **context: Any) -> str:
    return _templates.get_template(template).render(context)
