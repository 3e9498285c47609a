"""Writes docs/api.md from the signatures and the numpydoc docstrings of the public names."""

import inspect
import re
import textwrap
from typing import Any

import wangfoam

_INTRODUCTION = """# Python reference

<!-- `python3 dev.py reference` makes this page from the docstrings. -->

These are the public names of `wangfoam`, and later releases keep them working. Submodules, and members that
start with an underscore, are not public. Lengths are in mm unless an entry says otherwise. An argument means the
same wherever it stands, and `help()` adds its type and the errors that a call can raise.
[Commands](commands.md#python) has a first example, and [examples/](../examples) has more.
[Recipes](recipe.md) describes the keys of a recipe's tables.
"""
_FIRST = ("preset", "load_recipe", "generate", "load", "Design", "Sample", "Grading", "Preference", "Recipe")
"""In the order in which a script meets them. The other names follow by the alphabet."""
_RETURNED = ("Design", "Sample", "Scan", "Specimen")
"""Classes that users get, and never call."""


def _entries(title: str, text: str) -> list[str]:
    """The entries of a section that say something, each a line with more under it, as the items of a list."""
    items = []
    for head, body in re.findall(r"^(\S.*)\n?((?:(?: +.*)?\n?)*?)(?=^\S|\Z)", text.strip() + "\n", re.MULTILINE):
        name = f"{title} " * (title == "Returns") + f"`{head.partition(' : ')[0]}`"
        said = textwrap.indent(textwrap.dedent(body).strip(), "  ").lstrip()
        items += [f"- {name}: {said}"] * (title != "Raises" and bool(said) and not said.startswith("As in"))
    return items


def _markdown(docstring: str) -> str:
    summary, *sections = re.split(r"^(\w+)\n-{3,}\n", docstring.replace("``", "`"), flags=re.MULTILINE)
    items = [item for title, text in zip(sections[::2], sections[1::2], strict=True) for item in _entries(title, text)]
    return "\n\n".join([summary.strip(), "\n".join(items)]).strip()


def _call(name: str, function: Any) -> str:
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = getattr(parameter.default, "__name__", None) or repr(parameter.default).replace("'", '"')
        default = "..." if len(default) > 24 or default.startswith("<") else default
        words += [parameter.name + f"={default}" * (parameter.default is not parameter.empty)] * (
            parameter.name != "self"
        )
    call = textwrap.fill(f"{name}({', '.join(words)})", 100, subsequent_indent="    ")
    return f"```python\n{call}\n```"


def _keys(kind: type) -> str:
    """The keys of a dictionary's class, each with the text that stands under it in the source."""
    module = inspect.getmodule(kind)
    bases = re.findall(r"^class \w+\((\w+)\)", inspect.getsource(kind))
    own = [getattr(module, base) for base in bases if base not in ("TypedDict", *wangfoam.__all__)]
    source = "\n".join(map(inspect.getsource, [kind, *own])) + "\n"
    found = re.findall(r'^    (\w+): .+\n(?:    """((?s:.*?))"""\n)?', source, re.MULTILINE)
    plain = textwrap.fill(", ".join(f"`{key}`" for key, text in found if not text), 120)
    return "\n".join(
        [f"- {plain}"] * bool(plain) + [f"- `{key}`: {' '.join(text.split())}" for key, text in found if text]
    )


def _section(name: str, value: Any) -> list[str]:
    parts, is_class = [f"## {name}"], inspect.isclass(value)
    is_called = not (is_class and (issubclass(value, Exception | dict) or name in _RETURNED))
    parts += [_call(name, value)] if is_called else []
    parts.append(_markdown(inspect.getdoc(value) or ""))
    if is_class and issubclass(value, dict):
        return [*parts, _keys(value)]
    has_members = name in (*_RETURNED, "Recipe")
    for key, member in vars(value).items() if has_members else ():
        if not key.startswith("_") and (isinstance(member, property) or inspect.isfunction(member)) and member.__doc__:
            parts.append(f"### {name}.{key}")
            parts += [] if isinstance(member, property) else [_call(f"{name.lower()}.{key}", member)]
            parts.append(_markdown(inspect.getdoc(member) or ""))
    return parts


def page() -> str:
    names = [*_FIRST, *sorted(set(wangfoam.__all__) - set(_FIRST), key=lambda n: (n.endswith("Error"), n.lower(), n))]
    contents = textwrap.fill(", ".join(f"[{name}](#{name.lower()})" for name in names), 120)
    parts = [part for name in names for part in _section(name, getattr(wangfoam, name))]
    return "\n\n".join([_INTRODUCTION.strip(), contents, *parts]) + "\n"
