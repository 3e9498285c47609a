"""Warnings and refusals as data: a kind, the values that it is about, and its remedies.

The steps of the pipeline make notes and pass them on. Only the fronts turn them into text, with `str`, and whatever
acts on a note reads its kind and values, never its words.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict


class PlainRemedy(TypedDict):
    """One way to act on a note. The kind "resolution" has the value ``resolution``; "advice" has only its text."""

    kind: str
    values: dict[str, Any]
    text: str


class PlainNote(TypedDict):
    """A warning for programs to read. Its `kind` and the names of its `values` stay, while its `text` may change."""

    kind: str
    values: dict[str, Any]
    remedies: list[PlainRemedy]
    text: str


@dataclass(frozen=True)
class Remedy:
    """`says` is a template for `str.format`, and `values` fill it. They must be such that JSON can hold them."""

    kind: str
    says: str
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return self.says.format_map(self.values)


@dataclass(frozen=True)
class Note:
    """Something that the user should know. Make one with `note`."""

    kind: str
    says: str
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)
    remedies: tuple[Remedy, ...] = ()
    """Any one of them would do."""

    def __str__(self) -> str:
        return "; ".join(filter(None, [self.says.format_map(self.values), ", or ".join(map(str, self.remedies))]))

    def remedy(self, kind: str) -> Remedy | None:
        return next((remedy for remedy in self.remedies if remedy.kind == kind), None)

    def plain(self) -> PlainNote:
        remedies = [PlainRemedy(kind=one.kind, values=dict(one.values), text=str(one)) for one in self.remedies]
        return PlainNote(kind=self.kind, values=dict(self.values), remedies=remedies, text=str(self))


def note(kind: str, says: str, /, *remedies: Remedy | str, **values: Any) -> Note:
    """A note whose templates are filled from `values`. A remedy that is only advice may be given as its template.

    note("thin-skin", "a skin of {skin:g} mm is too thin", "give {enough:.3g} mm", skin=0.1, enough=0.5)
    """
    values = {name: value.tolist() if hasattr(value, "tolist") else value for name, value in values.items()}
    own = (one if isinstance(one, Remedy) else Remedy("advice", _literal(one.format_map(values))) for one in remedies)
    return Note(kind, says, values, tuple(own))


def _literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def as_note(given: Note | PlainNote | str, kind: str = "message") -> Note:
    """A note from its `plain` form, or from mere words, as older files hold them. Words get this `kind`."""
    if isinstance(given, Note):
        return given
    if isinstance(given, str):
        return Note(kind, _literal(given))
    remedies = tuple(Remedy(one["kind"], _literal(one["text"]), dict(one["values"])) for one in given["remedies"])
    says = given["text"].removesuffix("; " + ", or ".join(map(str, remedies)))
    return Note(given["kind"], _literal(says), dict(given["values"]), remedies)


def resolution_asked_for(notes: Iterable[Note]) -> int:
    """The highest resolution that any of these notes advises, or 0."""
    return max((remedy.values["resolution"] for one in notes if (remedy := one.remedy("resolution"))), default=0)
