"""Lays a mail's blocks out as its HTML part, with the charts attached."""

import logging
from email.message import EmailMessage

from reports.blocks import Bullets, Chart, Charts, Document, Entry, Link, Table, simplify
from reports.language import Language

_log = logging.getLogger(__name__)


def add_html(mail: EmailMessage, letter: Document, _: Language) -> None:
    """The letter begins with its verdict. If this part fails, the mail goes without it."""
    pictures: dict[str, bytes] = {}

    def address(chart: Chart) -> str:
        name = f"{chart.name}-{len(pictures) + 1}" if chart.name in pictures else chart.name
        pictures[name] = chart.png
        return f"cid:{name}@girderwatch.invalid"

    try:
        from reports.markup import template

        verdict, *body = letter.blocks
        blocks = simplify(body, Entry, Bullets, Link, Table, Charts)
        page = template("mail.html").render(
            title=letter.title, verdict=verdict, blocks=blocks, address=address, _=_
        )
    except Exception as error:
        _log.warning("The mail goes as plain text only: %s", error)
        return
    mail.add_alternative(page, subtype="html")
    if part := mail.get_body(("html",)):
        for name, png in pictures.items():
            file = {"filename": f"{name}.png", "cid": f"<{name}@girderwatch.invalid>"}
            part.add_related(png, "image", "png", disposition="inline", **file)  # type: ignore[arg-type]
