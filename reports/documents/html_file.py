"""Lays a report's blocks out as one HTML file, which needs no other file and no network."""

from base64 import b64encode

from reports.blocks import Charts, Document, Facts, Signatures, Table, Verdict, simplify
from reports.language import Language
from reports.markup import template


def to_html(document: Document, _: Language) -> bytes:
    def address(png: bytes) -> str:
        return f"data:image/png;base64,{b64encode(png).decode()}"

    blocks = list(simplify(document.blocks, Verdict, Facts, Table, Charts, Signatures))
    page = template("report.html").render(document=document, blocks=blocks, address=address, _=_)
    return page.encode()
