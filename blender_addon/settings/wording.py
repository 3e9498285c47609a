"""The core's messages, in the words of the panels."""

import re

from wangfoam import host

_LABELS = {key: spec.label for section in host.SECTIONS.values() for key, spec in host.settings_of(section).items()}
# A key after its section's name, or one that its underscore tells from a plain word. Paths are left alone.
_KEY = re.compile(rf"(?<![^ (])(?:(?:{'|'.join(host.SECTIONS)})\.|(?=[a-z]+_))({'|'.join(_LABELS)})(?![^ ,;:)])")


def sentence(message: object) -> str:
    """A message with a capital letter, and with settings named as the panels name them."""
    text = _KEY.sub(lambda key: _LABELS[key[1]], str(message)).replace("mm3", "mm³").replace("mm2", "mm²")
    text = re.sub(r"--unit (\w+) \((.+?)\)", r"\2 (from \1)", text.replace("give --unit", "scale it to --unit"))
    text = text.replace(", with --solid-fraction", ", under Drains, Surface and Weight")
    text = text.replace("give --islands prop or remove", "set Islands to Prop or Remove")
    return text[:1].upper() + text[1:] if text.split(" ")[0].isalpha() else text


def size_text(size: list[float]) -> str:
    return " × ".join(f"{length:,.0f}" if length >= 1000 else f"{length:.4g}" for length in size) + " mm"


def duration_text(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s" if seconds < 20 else f"{round(seconds, -1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else "hours"
