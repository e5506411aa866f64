"""Lays an outline out as one HTML file, which needs no other file and no network."""

from base64 import b64encode

from reports.blocks import Outline
from reports.markup import template


def to_html(outline: Outline) -> bytes:
    def address(png: bytes) -> str:
        return f"data:image/png;base64,{b64encode(png).decode()}"

    blocks = [(type(block).__name__, block) for block in outline.blocks]
    return template("report.html").render(outline=outline, blocks=blocks, address=address).encode()
