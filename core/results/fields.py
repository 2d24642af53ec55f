"""Result fields: at most 10 characters, and the same in every format."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.language import tr


@dataclass(frozen=True)
class Field:
    label: str
    unit: str
    help: str
    scale: str = "amount"
    """How a map divides it into colours, as `ui/classes.py` says. With plenty, more is better."""

    @property
    def title(self) -> str:
        return f"{tr(self.label)} ({tr(self.unit)})" if self.unit else tr(self.label)


_P = "probability"
FIELDS = {
    "id": Field("Id", "", "The feature's id."),
    "len_km": Field("Length", "km", "Length on the ellipsoid, or as stated."),
    "pgv_mean": Field("Mean PGV", "cm/s", "Mean along the pipe."),
    "pgv_max": Field("Highest PGV", "cm/s", "Highest along the pipe."),
    "pgv_cover": Field("PGV cover", "share", "Share of the length that had a value; the rest took the nearest."),
    "pga_mean": Field("Mean PGA", "g", "Mean along the pipe."),
    "pgd_mean": Field("Mean PGD", "in", "Mean permanent ground displacement along the pipe."),
    "p_ground": Field("Ground fails", _P, "By liquefaction or landslide, as a mean along the pipe.", "risk"),
    "k_used": Field("Factor K", "", "The factor on the shaking repair rate."),
    "repairs": Field("Repairs", "", "Leaks and breaks: expected, or reported and still open."),
    "breaks": Field("Breaks", "count", "The breaks among the repairs."),
    "p_fail": Field("Pipe failure", _P, "The probability that the pipe fails.", "risk"),
    "birnbaum": Field(
        "Pipe importance",
        "share of demand",
        "Birnbaum: share of demand served with the pipe safe, less that with it failed.",
    ),
    "birn_se": Field("Error of importance", "share of demand", "Standard error of birnbaum; 0 when exact."),
    "critical": Field(
        "Criticality", "share of loss", "Share of the expected loss that would go if the pipe never failed."
    ),
    "fussell": Field(
        "Fussell-Vesely", "share of loss", "Share of the loss in which a minimal cut holding the pipe has failed."
    ),
    "raw": Field("Risk achievement worth", "ratio", "Loss with the pipe failed, over the expected loss."),
    "rrw": Field("Risk reduction worth", "ratio", "Expected loss over that with the pipe safe; empty if infinite."),
    "sens_09": Field("Served at 0.9", "share", "Share served if this pipe's reliability were 0.9."),
    "sens_01": Field("Served at 0.1", "share", "Share served if this pipe's reliability were 0.1."),
    "rep_order": Field("Repair order", "rank", "From 1; empty where there is nothing to repair.", "order"),
    "rep_start": Field("Repair starts", "days", "In the plan, on expected or reported damage."),
    "rep_end": Field("Repair ends", "days", "In the plan, on expected or reported damage."),
    "rep_crew": Field("Crew", "", "From 1."),
    "rep_date": Field("Repair date", "", "The date on which the repair ends."),
    "upgrade": Field("Retrofit", "rank", "From 1; empty if not chosen.", "order"),
    "cost": Field("Cost", "", "Of an upgrade, in the budget's unit; of a project, in money."),
    "gain": Field("Gain", "share of demand", "What the plan would lose without this item."),
    "pf_after": Field("Pipe failure after", _P, "With the plan carried out.", "risk"),
    "reliab": Field("Node reliability", _P, "The probability of being joined to a source.", "safety"),
    "reliab_se": Field("Error of reliability", _P, "Standard error; 0 when exact."),
    "reliab_lo": Field("Reliability at least", _P, "Lower end of the 95% interval."),
    "reliab_hi": Field("Reliability at most", _P, "Upper end of the 95% interval."),
    "p_dry": Field("Loss of supply", _P, "1 - reliab, with its relative accuracy kept when tiny.", "risk"),
    "rel_before": Field("Reliability before", _P, "Without the changes.", "safety"),
    "rel_gain": Field("Change in reliability", _P, "After, less before.", "change"),
    "better": Field("Improvement", "", "The change between two runs, positive where it is for the better.", "change"),
    "cut_off": Field("Cut off beforehand", "", "1 if no source reaches the node even without an earthquake."),
    "dem_used": Field("Demand used", "", "The demand that the analysis gave the node."),
    "is_source": Field("Source", "", "1 if the node was taken as a source."),
    "redund": Field(
        "Redundancy index",
        "0 to 1",
        "Entropy of damage modes by count of failed links (Nagata & Yamamoto, eq. 9).",
        "plenty",
    ),
    "redund_pat": Field(
        "Redundancy by pattern", "0 to 1", "The same with every surviving pattern apart, as in their example.", "plenty"
    ),
    "back_day": Field("Supply returns", "days", "Mean over the earthquakes played; empty if no repair helps.", "days"),
    "map_day": Field(
        "Day on the time slider",
        "days",
        "Nodes return in the order of back_day, as fast as the mean recovery curve rises.",
    ),
    "back_date": Field("Date of return", "", "The date of back_day."),
    "down_days": Field(
        "Unavailable time", "days", "Expected repair time; for a node, of the quickest route to reopen.", "days"
    ),
    "down_se": Field("Error of unavailable time", "days", "Standard error; 0 when exact."),
    "down_sp": Field(
        "Unavailable time by formula", "days", "Suzuki's formulas; empty where the routes are not series-parallel."
    ),
    "p_long": Field("Long outage", _P, "The probability of being dry for more than the chosen days.", "risk"),
    "user_days": Field("User-days lost", "demand x days", "Demand times unavailable time."),
    "state": Field("Damage state", "0 to 4", "0 none, 1 light, 2 moderate, 3 heavy, 4 inoperative.", "state"),
    **{f"p_state{s}": Field(f"State {s}", _P, f"The probability of minimax state {s}.", "risk") for s in range(5)},
    "dry_days": Field(
        "Time without supply",
        "days",
        "Mean time with under half of the demand; empty if so even without damage.",
        "days",
    ),
    "wait_hours": Field("Wait, if it loses supply", "hours", "Mean over the earthquakes in which supply fails."),
    "dry_hours": Field(
        "Mean wait, counting none as 0", "hours", "Mean over all earthquakes, with 0 where supply holds."
    ),
    "p_out": Field("Chance of losing supply", _P, "At any time during the recovery.", "risk"),
    "tap_day": Field("Supply is back", "days", "Mean end of the last time without water.", "days"),
    "people": Field("People", "", "Those who are served there."),
    "people_out": Field("People without supply", "", "On that day, or else at the worst time."),
    "out_share": Field("Customers without supply", "share", "On that day, or else at the worst time."),
    "lost_days": Field("Supply lost", "days of demand", "The time integral of the share of demand not delivered."),
    "tap_loss": Field(
        "Pipe's part in the loss", "days of demand", "Mean lost_days owed to the pipe, in the earthquakes played."
    ),
    "pers_days": Field("Person-days without supply", "", "People times their days without."),
    "litres": Field("Emergency water", "litres", "For that day, at 15 for each person without."),
    "dry_after": Field("Time without supply, with projects", "days", "As dry_days.", "days"),
    "dry_se": Field("Error of that time", "days", "Standard error of dry_days."),
    "dry_h_se": Field("Error of mean wait", "hours", "Standard error of dry_hours."),
    "p_out_se": Field("Error of that chance", _P, "Standard error of p_out."),
    "day_90_se": Field("Error of day_90", "days", "Standard error."),
    "dry_typ": Field("Time without supply, typical case", "days", "In the simulation with the median loss.", "days"),
    "dry_bad": Field("Time without supply, bad case", "days", "In one that one outcome in ten is worse than.", "days"),
    "case": Field("Case", "", "typical or bad."),
    "stopped": Field("Longest stop", "", "Of a works, pump or tank."),
    "what": Field("What", "", "A dry place, a fault, a crew, a tank's level or a stopped facility.", "word"),
    "from_day": Field("From", "days", "After the earthquake."),
    "until_day": Field("Until", "days", "After the earthquake."),
    "who": Field("Who waits", "", "town, district or site."),
    "number": Field("Number", "", "The row of the district or site in its own layer, from 1."),
    "item": Field("Main or facility", "", "Its id or name."),
    "waits_for": Field("Waits for", "", "In words. On a district or site, the cause with the most days."),
    "wait_days": Field("Wait", "days", "What removing the cause would save, once those ranked before it are gone."),
    "share": Field("To have supply", "share", "Of the class, that is to have water."),
    "days": Field("Deadline", "days", "After the earthquake."),
    "forecast": Field("Forecast", "days", "Mean day from which that share has water; empty for never."),
    "chance": Field("Chance of meeting it", _P, "Share of the earthquakes in which the deadline is kept."),
    "ch_needed": Field("Chance needed", _P, "For the goal to count as met; 50% unless given."),
    "sure_day": Field("Deadline that would be met", "days", "The earliest that is kept with the chance needed."),
    "met": Field("Met", "", "yes if the deadline is kept with the chance needed."),
    "fc_after": Field("Forecast with projects", "days", "As forecast."),
    "ch_after": Field("Chance with projects", _P, "As chance."),
    "crews_need": Field(
        "Crews needed",
        "",
        "From today's number up, the fewest found that meet the goal; empty if none do.",
    ),
    "project": Field("Project", "", "From 1; empty if in none.", "project"),
    "diam_mm": Field("Main diameter", "mm", "That with the most length in the project."),
    "saved_pd": Field("Person-days saved", "", "What it adds to the projects ranked before it."),
    "saved_days": Field("Supply saved", "days of demand", "What it takes off lost_days, after those before it."),
    "avoided": Field("Repairs avoided", "", "Expected, in this earthquake."),
    "bcr": Field("Benefit-cost ratio", "", "Over all earthquakes if they are given; else it needs the return period."),
    "even_years": Field(
        "Pays only if it comes every", "years", "The return period at which the benefit equals the cost."
    ),
    "stays": Field(
        "Chosen by every damage model", "", "For a renewal: yes if most of it is chosen under every repair-rate model."
    ),
    "year": Field("Year", "", "In which the yearly budget has paid for it."),
    "pinned": Field("Pinned", "", "1 if the user pinned or drew it."),
    "supply": Field("Demand delivered", "share", "Mean share of the node's demand that arrives.", "safety"),
    "supply_se": Field("Error of supply", "share", "Standard error."),
    "press_m": Field("Pressure", "m", "Mean pressure head, counting negative as 0.", "plenty"),
    "cause": Field("Cause", "", "mains, service pipes, facilities or power. The table waits has finer ones.", "kind"),
    "owed": Field("Share of the outage", "share", "Of all person-days without water."),
    "conditions": Field("Conditions", "", "realistic or ideal.", "kind"),
    "out_low": Field("Without supply, low", "share", "One outcome in ten is below it."),
    "out_high": Field("Without supply, high", "share", "One outcome in ten is above it."),
    "assumption": Field("Assumption", "", "What was varied."),
    "varied": Field("Varied to", "", "How it was varied."),
    "effect": Field("Change in the loss", "share", "On a few simulations, so it is rough."),
    "find_out": Field("Find out first", "", "What to check, since the figure rests on something assumed."),
    "return_period": Field("Return period", "years", "Of that shaking."),
    "magnitude": Field("Magnitude", "", "Empty where it was drawn."),
    "rate": Field("Rate", "per year", "How often that earthquake comes, or that loss is passed."),
    "p_town_dry": Field("Most of the town goes dry", _P, "That over half the people are without supply at one time."),
    "pd_typ": Field("Person-days, typically", "", "The median."),
    "day_90_typ": Field("Nine in ten have supply, typically", "days", "The median of day_90."),
    "day_90_bad": Field("Nine in ten have supply, if it goes badly", "days", "One outcome in ten takes longer."),
    "goals_met": Field("Goals met", "", "Those whose deadline is kept with the chance needed."),
    "pd_se": Field("Error of person-days", "", "Standard error."),
    "loss": Field("Loss", "money", "Supply lost and pipe repairs, each time that shaking comes."),
    "loss_part": Field("Part of the yearly loss", "share", "From the shaking that is nearest to this period."),
    "loss_share": Field("Share of the yearly loss", "share", "The pipe's, over all earthquakes."),
    "kind": Field("Kind", "", "Of measure: renewal, backbone, anchoring, generator and so on.", "kind"),
    "cost_from": Field("Cost is", "", "given, or a placeholder."),
    "upkeep": Field("Upkeep", "money a year", "Of the measure."),
    "life_years": Field("Life", "years", "After which the measure is bought again."),
    "annuity": Field("Annuity factor", "", "What 1 a year is worth today, over the years in which the project gains."),
    "cost_pv": Field("Whole cost", "money", "With upkeep and replacement, at today's value."),
    "b_supply": Field("Supply kept", "money", "At today's value."),
    "b_repairs": Field("Earthquake repairs avoided", "money", "At today's value."),
    "b_everyday": Field("Everyday breaks avoided", "money", "At today's value."),
    "answer": Field("Why fund it", "", "pays for itself, for the goals, or within the budget."),
    "if_doubled": Field("Pays at twice the cost", "", "yes if its ratio is 2 or more."),
    "assumed": Field("Rests on an assumption", "", "yes if something should be found out first."),
    "weight": Field("Weight", "", "How much a simulation counts. For one earthquake they add up to 1."),
    "lost_m3": Field("Water lost", "m³", "Mean loss through the pipe's leaks and breaks."),
    "loss_rate": Field("Loss of supply", "per year", "Annual rate of losing supply."),
    "loss_se": Field("Error of loss rate", "per year", "Standard error."),
    "fail_rate": Field("Pipe failures", "per year", "Annual rate of failing."),
    "pruned": Field("Removal step", "rank", "The step at which the pipe is removed; empty if it stays.", "order"),
    "idle": Field("Without importance", "", "1 if the pipe never decides any supply in the remaining network."),
    "rank": Field("Rank", "", "From 1.", "order"),
    "order": Field("Order", "", "The number of elements in the set."),
    "members": Field("Pipes", "", "The ids of the pipes and facilities."),
    "p_cut": Field("Cut failure", _P, "The probability that all of the cut fails."),
    "cut_share": Field("Demand behind", "share", "Share of the demand for which the cut is minimal."),
    "cut_imp": Field("Cut-set importance", "share of loss", "p_cut times cut_share, over the expected loss."),
    "p_tie": Field("Route holds", _P, "The probability that all of the route survives.", "safety"),
    "severity": Field("Severity", "", "error, warning or note.", "kind"),
    "problem": Field("Problem", "", "The kind of problem.", "kind"),
    "detail": Field("Detail", "", "What was found."),
    "remedy": Field("Remedy", "", "What to do about it."),
    "fed": Field("Fed", "", "1 where a source reaches it without damage.", "fed"),
    "pressure_m": Field("Pressure", "m", "Without damage, at the mean demand.", "plenty"),
    "change": Field("Change", "", "What was done to the drawing here.", "word"),
    "distance_m": Field("Distance", "m", "Of the gap that was closed, or from the facility to its main."),
    "undo": Field("To undo", "", "Give this as taken_for in the corrections, with lon and lat."),
    "about": Field("About", "", "The kind of question.", "word"),
    "question": Field("Question", "", "To say yes, copy the row into the corrections."),
    "lon": Field("Longitude", "degrees", "On WGS 84."),
    "lat": Field("Latitude", "degrees", "On WGS 84."),
    "file": Field("File", "", "The input, with its layer in brackets."),
    "column": Field("Column", "", "The input's column or band; empty where a value was assumed."),
    "value": Field("Value", "", "One of the column's values; in a question, the amount that is proposed."),
    "taken_for": Field("Taken for", "", "What the layer, column, value or place was taken to mean, or 'not used'."),
    "unit": Field("Unit", "", "The unit that it was read in."),
    "range": Field("Values", "", "From least to most, or the commonest words."),
    "basis": Field("Basis", "", "given by you or the file, guessed from a name or the values, or assumed."),
    "p_stop": Field("Facility stops", _P, "By its own damage or by loss of power.", "risk"),
    "day": Field("Day", "", "Days after the earthquake."),
    "served": Field("Demand served", "share", "Share of the demand that is joined to a source; at the tap, delivered."),
    "served_05": Field("Served, 5th percentile", "share", "Over the earthquakes played."),
    "served_95": Field("Served, 95th percentile", "share", "Over the earthquakes played."),
    "mean_wait": Field("Mean wait", "days", "Demand-weighted time without supply."),
    "wait_se": Field("Error of mean wait", "days", "Standard error."),
    **{
        f"day_{s}": Field(f"{s}% served", "day", f"When {s}% of the reachable demand has supply.")
        for s in (50, 90, 100)
    },
    "places": Field("Damaged places", "count", "Expected number still unrepaired."),
    "p_damaged": Field("Still damaged", _P, "The probability of any damaged place."),
    "saved": Field("User-days saved", "demand x days", "Against doing nothing."),
    "saved_se": Field("Error of saving", "demand x days", "Standard error; 0 when exact."),
}
