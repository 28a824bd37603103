"""Sentences for a reader who has not taken the course."""

from ..._core.text import format_chance

_WIDE = 0.5
_NEARLY_NONE, _NEARLY_ALL = 0.1, 0.9


def trend_sentence(rate: float, low: float, high: float) -> str:
    """What a yearly growth rate and its 95% interval do and do not show."""
    if high < 1:
        verdict = "The data point to a decline."
    elif low > 1:
        verdict = "The data point to growth."
    else:
        verdict = "The long-run trend is uncertain: it could be a decline or growth."
    return (
        f"{verdict} The best estimate is {yearly_change(rate)} a year, and the 95% interval runs "
        f"from {yearly_change(low)} to {yearly_change(high)}."
    )


def yearly_change(rate: float) -> str:
    if rate > 10:
        return "a more than tenfold rise"
    change = f"{abs(rate - 1):,.1%}"
    if change == "0.0%":
        return "a change of under 0.1%"
    return f"a {'rise' if rate > 1 else 'fall'} of {change}"


def risk_sentence(fall: str, years: int, risk: float, low: float, high: float) -> str:
    """When the interval is very wide, the best estimate is not put first."""
    event = f"falling {fall} within {years} year{'s' * (years > 1)}"
    best, limits = format_chance(risk), f"from {format_chance(low)} to {format_chance(high)}"
    if high - low >= _WIDE:
        return f"The chance of {event} could be anything {limits} (best estimate {best})."
    return f"The chance of {event} is estimated at {best} (95% interval {limits})."


def width_warnings(low: float, high: float) -> list[str]:
    advice = "Do not quote the best estimate alone."
    if low <= _NEARLY_NONE and high >= _NEARLY_ALL:
        return [
            "The interval for the risk runs from nearly 0 to nearly 100%, so these counts cannot "
            f"say whether the population is safe. {advice}"
        ]
    return [f"The interval for the risk is very wide. {advice}"] if high - low >= _WIDE else []
