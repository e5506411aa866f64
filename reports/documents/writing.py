"""Writes a report in the format that its file name asks for."""

import uuid
from pathlib import Path

from ingest.errors import GirderwatchError, InputError
from reports.documents.subject import Subject
from reports.language import Language

SUFFIXES = (".pdf", ".html", ".xlsx", ".csv")


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"The name of --out {path} should end in one of {', '.join(SUFFIXES)}.")
    if path.is_dir():
        raise InputError(f"--out {path} is a folder. Name a file.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent} to write {path.name} into.")


def write_report(subject: Subject, path: Path, _: Language) -> None:
    """A report that fails leaves no file, and an earlier one of that name as it was."""
    check_destination(path)
    content = _render(subject, path.suffix.lower(), _)
    unfinished = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        try:
            unfinished.write_bytes(content)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise GirderwatchError(f"Cannot write {path}: {error.strerror}.") from None


def _render(subject: Subject, suffix: str, _: Language) -> bytes:
    # Each format loads only its own library.
    if suffix in (".csv", ".xlsx"):
        from reports.documents.tables import to_csv, to_workbook

        return to_csv(subject) if suffix == ".csv" else to_workbook(subject, _)
    from reports.documents.outline import outline

    if suffix == ".html":
        from reports.documents.page import to_html

        return to_html(outline(subject, _))
    from reports.documents.pdf import to_pdf

    return to_pdf(outline(subject, _), _)
