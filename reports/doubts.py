"""How doubts are put into words, the same in every view."""

from monitor.assessment.results import DetailAssessment, beta_digits
from monitor.doubt.doubts import FALLS, Doubt, Verdict
from reports.language import Language
from reports.wording import NO_VALUE, advice, years_text


def doubt_title(doubt: Doubt, _: Language) -> str:
    if doubt.way == "lost":
        return _("impossible readings")
    titles = {
        "spike": _("short pulse"),
        "step": _("jump in level"),
        "drift": _("drifting level"),
        "hum": _("hum or noise"),
        "unit": _("implausible size"),
        "saturated": _("peaks cut off"),
        "stuck": _("frozen reading"),
        "dead": _("no traffic shown"),
        "low-rate": _("sampled too slowly"),
        "out-of-step": _("gauges out of step"),
        "weaker": _("weaker response"),
        "stronger": _("stronger response"),
        "damage-fell": _("lasting fall in damage"),
    }
    return titles.get(doubt.kind, doubt.kind)


def treatment(doubt: Doubt, _: Language) -> str:
    """What the figures do about it while it is open."""
    if doubt.way == "lost":
        return _("These readings enter no figure.")
    if doubt.way == "too-low":
        return _("This time can raise q_ave, and cannot lower it.")
    if not doubt.q:
        return _("β takes this time as sound. The worst reading does not.")
    if doubt.counted:
        return _("β counts it as load. The best reading does not.")
    return _("β leaves it out. The worst reading counts it.")


def what_to_do(doubt: Doubt, _: Language) -> str:
    if doubt.way == "lost":
        return advice("impossible", _)
    if doubt.kind in ("weaker", "stronger"):
        return advice("response", _)
    if doubt.kind == "damage-fell":
        return _("If the traffic has really changed for good, rule it load.")
    if doubt.is_event:
        return _("Compare the waveform with the neighbours', and rule it load or fault.")
    return _("Check the gauge, its cable and the logger. If they were right, rule it load.")


def consequence(doubt: Doubt, verdict: Verdict, _: Language) -> str:
    """What a ruling does to the figures."""
    if doubt.way == "lost":
        if verdict == "load":
            return _(
                "The readings stay out, and the state cannot be ok until the detail is repaired."
            )
        return _("The readings stay out, and the doubt ends.")
    if verdict == "load" and doubt.kind in FALLS:
        return _("β does not rise. The new rate gives a remaining life beside it.")
    if verdict == "load":
        return (
            _("It counts as load in every reading.") if doubt.q else _("The time counts as sound.")
        )
    if doubt.q:
        return _("Its damage is left out of every reading.")
    return _("The time stays too low until the gauge is mended.")


def worst_text(detail: DetailAssessment, _: Language) -> str:
    if detail.q_ave_worst is None:
        return _("not known")
    return _beta_text(detail.beta_worst, detail)


def best_text(detail: DetailAssessment) -> str:
    return NO_VALUE if detail.q_ave_best is None else _beta_text(detail.beta_best, detail)


def _beta_text(beta: float | None, detail: DetailAssessment) -> str:
    return "∞" if beta is None else beta_digits(beta, detail.target_beta)


def spread_sentence(detail: DetailAssessment, _: Language) -> str:
    """How far β could lie either way. Empty where the three readings agree to two decimals."""
    worst, best = worst_text(detail, _), best_text(detail)
    if not detail.valid_days or worst == best:
        return ""
    if detail.q_ave_worst is None:
        return _("No sound data bounds β from below. At best it is {best}.", best=best)
    if detail.doubts:
        return _("With its doubts, β could lie from {worst} to {best}.", worst=worst, best=best)
    return _("With the missing hours filled in, β could be as low as {worst}.", worst=worst)


def new_rate_sentence(detail: DetailAssessment, _: Language) -> str:
    """Empty unless an operator has confirmed a fall in damage."""
    if detail.new_rate is None:
        return ""
    return _(
        "At the confirmed new rate of damage, the years left would be {years}.",
        years=years_text(detail.remaining_years_at_new_rate),
    )
