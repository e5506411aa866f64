"""A password or token, named by where it is kept, so that its value is never passed around."""

import os
from dataclasses import dataclass
from pathlib import Path

from ingest.errors import InputError


@dataclass(frozen=True)
class Secret:
    """Kept in an environment variable or a file, and read by the process that uses it."""

    env: str | None = None
    file: Path | None = None

    def reveal(self) -> str:
        if self.file is not None:
            place = f"the file {self.file}"
            try:
                value = self.file.read_text(encoding="utf-8-sig").strip()
            except OSError as error:
                raise InputError(f"Cannot read a secret from {place}: {error.strerror}.") from None
            except UnicodeError:
                raise InputError(f"The secret in {place} is not UTF-8 text.") from None
        else:
            place = f"the environment variable {self.env}"
            value = os.environ.get(self.env or "", "").strip()
        if not value:
            raise InputError(f"A secret is expected in {place}, which is empty or not set.")
        # HTTP and SMTP libraries quote a malformed credential in their error messages.
        if not value.isprintable():
            raise InputError(f"The secret in {place} holds a line break or a control character.")
        return value
