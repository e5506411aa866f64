"""A section that is written once reaches the reader in every medium."""

from email.message import EmailMessage

import pytest

from reports.blocks import (
    Bullets,
    Document,
    Entry,
    Facts,
    Heading,
    Link,
    Paragraph,
    StateCell,
    Table,
    Verdict,
    columns,
)
from reports.delivery.mail.html_part import add_html
from reports.delivery.mail.text_part import plain_text
from reports.documents.pdf import to_pdf
from reports.language import ENGLISH
from reports.markup import to_html
from reports.terminal.screen import show
from tests.support.outputs import Page, mail_page, pdf_text

BLOCKS = [
    Verdict("ok", "alpha", ["bravo"]),
    Heading(1, "charlie"),
    Paragraph("<b>[red]delta", "warning"),
    Entry("echo", ["foxtrot"]),
    Bullets(["golf"]),
    Link("hotel", "https://b.example/india"),
    Table(
        columns("Detail", ">juliett"),
        [["kilo"], [StateCell("critical", "lima", "mike", ["november"]), "1.23"]],
        "oscar",
    ),
    Facts([("papa", "quebec")], "romeo", "sierra"),
    Facts([], "tango", "uniform"),
    Verdict("warning", "victor", ["whiskey"]),
]
WORDS = """alpha bravo charlie <b>[red]delta echo foxtrot golf hotel https://b.example/india juliett
    kilo lima mike november 1.23 oscar papa quebec romeo sierra tango uniform victor whiskey"""


@pytest.mark.parametrize("medium", ["terminal", "pdf", "html", "plain mail", "html mail"])
def test_no_medium_loses_a_word(medium, tmp_path, capsys):
    document = Document("Title", BLOCKS)
    if medium == "terminal":
        show(*BLOCKS)
        text = capsys.readouterr().out
    elif medium == "pdf":
        (tmp_path / "a.pdf").write_bytes(to_pdf(document, ENGLISH))
        text = pdf_text(tmp_path / "a.pdf")
    elif medium == "html":
        text = Page(to_html(document, ENGLISH).decode()).text
    elif medium == "plain mail":
        text = plain_text(document, ENGLISH)
    else:
        add_html(mail := EmailMessage(), document, ENGLISH)
        text = " ".join([mail_page(mail).text, *mail_page(mail).addresses])
    assert [word for word in WORDS.split() if word not in text] == []
