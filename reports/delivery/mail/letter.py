"""What a mail says, from which its plain part and its HTML part are both made."""

from dataclasses import dataclass

from monitor.assessment.results import DetailAssessment
from monitor.ledger.assessments import State
from reports import wording
from reports.language import Language
from reports.wrapping import wrap

_WIDTH = 74


@dataclass(frozen=True)
class Entry:
    heading: str
    sentences: list[str]


@dataclass(frozen=True)
class Group:
    heading: str
    entries: list[Entry]


@dataclass(frozen=True)
class Row:
    name: str
    detail: DetailAssessment
    bridge: str = ""
    """Its name, in a letter about several bridges."""


@dataclass(frozen=True)
class Letter:
    title: str
    state: State
    lead: list[str]
    groups: list[Group]
    advice: list[str]
    rows_heading: str
    rows: list[Row]
    link: str | None


def plain_text(letter: Letter, _: Language) -> str:
    lines = [wording.one_line(letter.title), *letter.lead]
    for group in letter.groups:
        lines += ["", wording.one_line(group.heading)]
        for entry in group.entries:
            lines += ["", f"* {entry.heading}", *map(_paragraph, entry.sentences)]
    if letter.advice:
        lines += ["", _("WHAT TO DO"), "", *(_paragraph(text, "* ") for text in letter.advice)]
    lines += ["", letter.rows_heading, ""]
    lines += [_paragraph(_summary(row, _), "* ") for row in letter.rows]
    if letter.link:
        lines += ["", _("Open the dashboard"), letter.link]
    return "\n".join([*lines, "", wording.disclaimer(_), ""])


def _summary(row: Row, _: Language) -> str:
    state = ", ".join([wording.state_name(row.detail.state, _), *wording.caveats(row.detail, _)])
    name = f"{row.bridge}, {row.name}" if row.bridge else row.name
    return f"{name}: {wording.summary_line(state, row.detail, _)}"


def _paragraph(text: str, bullet: str = "  ") -> str:
    return bullet + "\n  ".join(wrap(wording.one_line(text), _WIDTH))
