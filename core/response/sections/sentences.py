"""An update in a few sentences. They are made from its summary alone, so a stored result can say them again."""

from __future__ import annotations

from typing import Any

from ...base.language import counted, tr
from ...base.wording import headcount, share_of, span_of
from ..more_crews import MOST_FURTHER
from .days import at_time, by_day


def supply_word(s: dict[str, Any]) -> str:
    return tr("gas") if s["fluid"] == "gas" else tr("water")


def _is_just_short(s: dict[str, Any]) -> bool:
    """Whether the count is a little above one in ten, where the typical simulation is a little below."""
    return s["out_share_today"] > 0.105 and s["day_90_typical"] is not None and s["day_90_typical"] <= s["today"]


def is_over(s: dict[str, Any]) -> bool:
    """Whether nine in ten have supply, and will very likely keep it."""
    return s["day_90_high"] is not None and s["day_90_high"] <= s["today"] and not _is_just_short(s)


def when_back(s: dict[str, Any]) -> str:
    start, what = s["start_time"], supply_word(s)
    if is_over(s):
        return tr("90% of the people have {0}, and are very likely to keep it.", what)
    if _is_just_short(s):
        return tr(
            "90% of the people should have {0} any day now. The count is still short of that, so promise no date.",
            what,
        )
    typical, sure = (by_day(s[name], start) for name in ("day_90_typical", "day_90_high"))
    if s["day_90_typical"] is not None and s["day_90_typical"] <= s["today"]:
        return tr(
            "90% of the people probably have {0} now, and keep it. That can be promised only from {1}.", what, sure
        )
    if s["quakes"] == 1:
        return tr("90% of the people will have {0} by {1}, if all goes to plan.", what, typical)
    if s["day_90_high"] is None:
        return tr(
            "90% of the people are expected to have {0} by {1}. It is too unsure to promise any date.", what, typical
        )
    return tr(
        "90% of the people are expected to have {0} by {1}, with even odds. The date to promise for that is {2}, "
        "which is kept nine times in ten.",
        what,
        typical,
        sure,
    )


def damage_today(s: dict[str, Any]) -> str:
    text = tr("No damage has been entered.")
    if s["reported_repairs"]:
        text = tr(
            "Leaks and breaks reported: {0:,.0f}, of which repaired: {1:,.0f}.",
            s["reported_repairs"],
            s["finished_repairs"],
        )
    if s["unplaced_repairs"]:
        text += tr(" Reported on no known pipe: {0:,.0f} more.", s["unplaced_repairs"])
    if s["unfound_repairs"] < 0.5:
        return text if s["unplaced_repairs"] else text + tr(" Probably none is left to find.")
    span = span_of(s["unfound_repairs_low"], s["unfound_repairs_high"], headcount)
    return text + tr(" Still to be found: about {0} (likely: {1}).", headcount(s["unfound_repairs"]), span)


def crews_to_ask_for(s: dict[str, Any]) -> str:
    if "crews_to_ask_for" not in s:
        return ""
    count, assumed = s["crews_to_ask_for"], s["crews_assumed_from_outside"]
    text = tr("At work: {0}.", counted(s["crews_today"], "crew"))
    if gathering := s["crews_due"] - assumed:
        text += tr(" Still to come of your own: {0}.", gathering)
    if not count:
        return text + tr(" Ask for no more, since they would gain little.")
    at_least = count - assumed >= MOST_FURTHER
    text += tr(" Ask for at least {0} from outside.", count) if at_least else tr(" Ask for {0} from outside.", count)
    if assumed == count:
        return text + tr(" The dates count on them; more would gain little.")
    if assumed:
        return text + tr(
            " The dates count on {0} of them; the other {1} would shorten the outage.", assumed, count - assumed
        )
    return text + tr(" They would shorten the outage, most of all for the last homes.")


def what_it_rests_on(s: dict[str, Any]) -> str:
    if s["quakes"] == 1:
        return tr("All the damage is known and nothing is left to chance, so there is one simulation and no range.")
    return tr(
        "Of {0} simulations, weighted by how well they fit what is known, about {1:.0f} carry the answer.",
        s["quakes"],
        s["effective_simulations"],
    )


def headlines(s: dict[str, Any]) -> list[str]:
    who = share_of(s["out_share_today"])
    if s["people_out_today"] is not None:
        who = tr("{0} people ({1})", headcount(s["people_out_today"]), who)
    now = tr("As of {0}, about {1} are without {2}.", at_time(s["today"], s["start_time"]), who, supply_word(s))
    if s["out_share_today"] < 0.005:
        now = tr("As of {0}, hardly anybody is without {1}.", at_time(s["today"], s["start_time"]), supply_word(s))
    return list(filter(None, [now, when_back(s), damage_today(s), crews_to_ask_for(s), what_it_rests_on(s)]))
