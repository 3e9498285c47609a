"""Users' text inside XML."""

import re
from xml.sax.saxutils import escape


def as_text(text: str) -> str:
    """`text` as it can stand in an element or an attribute. What XML cannot hold at all becomes U+FFFD."""
    legal = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
    return escape(legal, {'"': "&quot;"})
