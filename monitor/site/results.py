"""[results]: where each run's results are written back to."""

from typing import Annotated

from pydantic import AfterValidator

from monitor.site.schema import TomlTable


def _plain_name(text: str) -> str:
    if not (text.isascii() and text.isidentifier() and text[0].isalpha()):
        raise ValueError("should start with a letter, and hold only letters, digits and _.")
    return text


class Results(TomlTable):
    source: str
    prefix: Annotated[str, AfterValidator(_plain_name)] = "girderwatch"
    """Of the measurements PREFIX_girder and PREFIX_detail."""
