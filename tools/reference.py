"""Writes the tables of the reference pages from the definitions that the program itself uses."""

import argparse
import re
from typing import Any

from wangfoam.cli.commands import parser
from wangfoam.formats.readers import READERS, endings
from wangfoam.recipe import SECTIONS, Distribution, Setting, settings_of
from wangfoam.recipe.presets import preset_description, preset_names
from wangfoam.recipe.toml import format_value

from . import api_page
from .environments import ROOT

API_PAGE = ROOT / "docs" / "api.md"
PAGES = (ROOT / "docs" / "recipe.md", ROOT / "docs" / "commands.md", ROOT / "docs" / "files.md")


def _values(spec: Setting) -> str:
    span = f"{spec.low:g} to {spec.high:,}" if isinstance(spec.high, int) else f"{spec.low:g} to {spec.high:g}"
    count = " or ".join(map(str, spec.lengths))
    return {
        "choice": ", ".join(f"`{choice.name}`" for choice in spec.choices),
        "bool": "true, false",
        "flags": "true, false, or a list",
        "range": f"one or two of {span}",
        "floats": f"{count} numbers",
        "rows": f"rows of {count} whole numbers",
        "text": "text",
        "path": "a path: " + " ".join(f"`{ending}`" for ending in endings(spec.reads)) if spec.reads else "a path",
    }.get(spec.kind, span)


def _settings(section: Any) -> list[str]:
    rows = ["| Key | Values | Default | Meaning |", "|---|---|---|---|"]
    for key, spec in settings_of(section).items():
        default = "" if spec.default is None else f"`{format_value(spec.default)}`"
        only = f" (for {', '.join(spec.applies)})" if spec.applies else ""
        rows.append(f"| `{key}` | {_values(spec)} | {default} | {spec.help}{only} |")
    return rows


def _options(command: str, beyond: str | None) -> list[str]:
    commands = next(action for action in parser()._actions if isinstance(action, argparse._SubParsersAction)).choices
    known = {(action.dest, action.help) for action in commands[beyond]._actions} if beyond else set()
    rows = ["| Option | Meaning |", "|---|---|"]
    for action in commands[command]._actions[1:]:
        if action.option_strings and (action.dest, action.help) not in known:
            words = action.metavar if isinstance(action.metavar, tuple) else [action.metavar or ""]
            usage = " ".join([action.option_strings[0], *words]).strip() + "..." * (action.nargs == "+")
            rows.append(f"| `{usage}` | {action.help} |")
    return rows


def _table(name: str) -> list[str]:
    if name == "presets":
        return ["| Preset | Makes |", "|---|---|", *(f"| `{p}` | {preset_description(p)} |" for p in preset_names())]
    if name == "readers":
        rows = (
            f"| {r.kind.title()} | {r.label} | {' '.join(f'`{e}`' for e in r.endings)} | {r.help} |" for r in READERS
        )
        return ["| Kind | Format | Endings | What is read |", "|---|---|---|---|", *rows]
    sections = SECTIONS | {"radius": Distribution}
    return _settings(sections[name]) if name in sections else _options(name, "export" if name == "stats" else None)


def refreshed(page: str) -> str:
    """A page with the table after each ``<!-- table NAME -->`` up to date."""
    return re.sub(r"(<!-- table (\w+) -->\n)(\|.*\n)*", lambda m: m[1] + "\n".join(_table(m[2])) + "\n", page)


if __name__ == "__main__":
    API_PAGE.write_text(api_page.page(), encoding="utf-8")
    for path in PAGES:
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
