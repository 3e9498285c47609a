"""TOML text to and from a recipe's dictionary."""

import contextlib
import json
import re
import tomllib
from typing import Any

from ..runtime.errors import RecipeError
from .settings import settings_of
from .tables import SECTIONS, header

_HINTS = (
    (r"=\s*-?\d+,\d", "write a decimal point, not a comma"),
    (r'"[^"]*\\', "write the path with forward slashes, or in single quotes"),
    (r"[“”‘’„]", "use straight quotes"),
    (r"=\s*-?\.\d", "write a 0 before the decimal point"),
    (r"=\s*-?[\d.]+\s*[^\W\d]", 'put a length with a unit in quotes, as in "0.8 mm"'),
    (r"=\s*[A-Za-z]", "put words in quotes"),
)


def _tidied(text: str) -> str:
    """Mend what editors and habits do to TOML, where only one meaning is possible."""
    text = re.sub(r"(?m)^[ \t\xa0]*[\w.]+[ \t\xa0]*=[ \t\xa0]*", lambda m: m[0].replace("\xa0", " "), text)
    text = re.sub(r"(?im)^([ \t]*[\w.]+[ \t]*=[ \t]*)(true|false)\b", lambda m: m[1] + m[2].lower(), text)
    text = re.sub(r"(?m)^([ \t]*[\w.]+[ \t]*=[ \t]*-?\d+),(\d{1,2}|\d{4,})(?=[ \t]*(#|$))", r"\1.\2", text)
    text = re.sub(r"(?m)^([ \t]*[\w.]+[ \t]*=[ \t]*-?0),(\d+)(?=[ \t]*(#|$))", r"\1.\2", text)
    return re.sub(r"(?im)^[ \t]*\[\[[ \t]*stages[ \t]*\]\]", "[[stages]]", text)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_tidied(text))
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:80] if found else ""
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "write it as key = value")
        raise RecipeError(f"{name} is not valid TOML: {str(error)[:120]}: {line!r}; {hint}") from None


def parse_change(text: str) -> tuple[str, Any]:
    """``key=value`` as a pair. The value is TOML, a bare word, or ``none``."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise RecipeError(f"{text!r} has no value; write it like tiles.resolution=65")
    if value.lower() == "none":
        return key, None
    with contextlib.suppress(ValueError, RecursionError):
        return key, tomllib.loads(_tidied(f"value = {value}"))["value"]
    return key, value


def format_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {format_value(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def format_toml(table: dict[str, Any]) -> str:
    """The recipe as TOML, without the keys that are at their defaults and have no effect."""
    lines = [f"{key} = {format_value(value)}" for key, value in table.items() if not isinstance(value, dict | list)]
    for name, section in SECTIONS.items():
        specs = settings_of(section)
        for values in table.get(name, []) if name == "stages" else [table[name]] if name in table else []:
            lines += ["", header(name)]
            subject = values.get("shape") or values.get("kind")
            for key, value in values.items():
                spec = specs[key]
                at_default = format_value(value) == format_value(spec.default)
                if not at_default or (spec.default and subject in (spec.applies or (subject,))):
                    lines.append(f"{key} = {format_value(value)}")
    return "\n".join(lines) + "\n"
