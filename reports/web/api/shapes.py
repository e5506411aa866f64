"""The API's documents, as OpenAPI describes them. A test holds the real answers to these."""

from datetime import date, datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, create_model

from monitor.ledger.alerts import Change, Kind
from monitor.ledger.assessments import State
from monitor.ledger.runs import Outcome
from monitor.site.analysis import VariantName


class Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Page(Shape):
    """Present where `limit` or `offset` was given."""

    total: int
    """The length of the whole list."""
    offset: int
    limit: int | None
    next: str | None
    """The address of the next page; null on the last."""


class Refusal(Shape):
    """With the status 401, 403, 404, 409, 415, 422 or 503."""

    detail: str


def answers(shape: type[Shape] | None = None) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route."""
    return {200: {"model": shape} if shape else {}, "default": {"model": Refusal}}


def listed(name: str, item: type, **more: Any) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that returns a list under `name`."""
    fields: dict[str, Any] = {key: (kind, ...) for key, kind in more.items()}
    fields |= {name: (list[item], ...), "page": (Page | None, None)}  # type: ignore[valid-type]
    return answers(create_model(f"{item.__name__}List", __base__=Shape, **fields))


class Figures(Shape):
    state: State
    q: float
    """Σ n·Δσ³ above the cut-off, in MPa³."""
    q_ave: float | None
    """MPa³ per valid day."""
    valid_days: float
    beta: float | None
    """Null without valid data, and also where nothing exceeded the cut-off: see `valid_days`."""
    target_beta: float
    failure_probability: float | None
    remaining_years: float | None
    """Zero once β is below its target. Null where β is null."""
    years_to_target: float | None
    """The age at which β reaches its target."""
    target_date: date | None
    grade_life_years: float | None
    """The age at which q reaches the grade's design curve."""
    age_years: float
    provisional: bool
    """Under seven valid days."""
    stale: bool
    """Data was due in the last days, and none was valid."""
    first_day: date | None
    last_day: date | None
    """The newest day with valid data."""
    coverage: float | None
    """Valid time as a share of the time since monitoring began."""
    recent_coverage: float | None
    """The same for the last seven days."""
    slow_share: float | None
    """The share of q made by cycles slower than ten minutes."""
    in_doubt: bool
    reevaluated_days: int
    """Days counted under other settings, and judged from their stored spectrum."""


class Detail(Figures):
    detail: str
    in_service_from: date
    gauges: list[str]
    resistance: dict[str, Any]
    """`name`, with `lambda_c` and `xi_c` (lognormal) or `u` and `w` (Weibull)."""
    grade: dict[str, Any]
    """`name`, `strength_mpa`, `limit_mpa` and `cutoff_mpa`."""
    beta_curve: list[dict[str, float | None]]
    """`beta` at each age in `years`."""
    notes: list[str]
    judged_by: VariantName
    """The β that the state goes by."""
    analysis: dict[str, Any] | None
    """The results beside the headline β. One that the data cannot support holds a `reason`."""


class Girder(Figures):
    """The figures are those of the detail with the lowest β, and the life is the shortest."""

    bridge: str
    girder: str
    governing_detail: str
    details: list[Detail]


class Bridge(Shape):
    bridge: str
    name: str
    state: State
    girders: dict[str, State]


class Day(Shape):
    day: date
    q: float | None
    """Null on a day without valid data."""
    coverage: float
    cumulative_q: float


class RangeBin(Shape):
    above_mpa: float
    up_to_mpa: float
    cycles: float
    damage_share: float


class Finding(Shape):
    gauge: str
    kind: str
    excluded: bool
    start: datetime
    end: datetime
    reason: str
    q_added: float | None
    """What the excluded samples would have added to q."""


class Event(Shape):
    time: datetime
    range_mpa: float
    offsets_s: list[float]
    stress_mpa: list[float]


class Notification(Shape):
    change: Change
    channel: str
    queued: datetime
    sent: datetime | None
    attempts: int
    error: str | None


class Alert(Shape):
    id: int
    bridge: str
    kind: Kind
    girder: str
    detail: str
    subject: str
    """The gauge of a gauge fault, or the day of an overload."""
    message: str
    raised_on: date
    notified_on: date
    closed_on: date | None
    acknowledged: datetime | None
    acknowledged_by: str | None
    note: str | None
    notifications: list[Notification]


class Acknowledgement(Shape):
    note: str
    """What was done or decided, in 1 to 1,000 characters."""


class Run(Shape):
    id: int
    started: datetime
    finished: datetime | None
    assessed_on: date
    version: str
    outcome: Outcome
    days_counted: int
    failures: list[dict[str, str | None]]
    """Each with `bridge`, `cause`, `gauge` and `day`."""


class JournalEntry(Shape):
    time: datetime
    actor: str
    message: str
