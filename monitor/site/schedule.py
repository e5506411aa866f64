"""[schedule]: when the daily run takes place."""

from datetime import time
from typing import Annotated

from pydantic import Field

from monitor.site.schema import Table


class Schedule(Table):
    at: time = time(4, 0)
    """Local time. Clocks change before this hour."""
    settle_days: Annotated[int, Field(ge=0)] = 3
    """The age at which a day is compared with the source once more."""
