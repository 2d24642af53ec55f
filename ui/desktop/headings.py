"""Where each option stands in the panel."""

from __future__ import annotations

from ...core.analyses import options
from ...core.base.language import translatable
from ...core.settings.option import Option

NETWORK, EARTHQUAKE, CHOICES = STEPS = (translatable("Network"), translatable("Earthquake"), translatable("Choices"))
SET, OTHER = translatable("Set by you"), translatable("Other")
_IN_VIEW = {
    NETWORK: (
        "town",
        "pipes",
        "nodes",
        "inp",
        "crs",
        "material_field",
        "sources",
        "population",
        "critical",
        "critical_layer",
    ),
    EARTHQUAKE: ("pgv", "pgd", "hazard"),
    CHOICES: ("crews", "budget", "budget_unit", "utility"),
}
_OF_AN_EARTHQUAKE = (
    *("epicentre", "fault", "magnitude", "depth", "model", "vs30"),
    *("source_model", "return_periods", "observed", "start_date", "situation", "today"),
)
_HEADINGS = {
    translatable("Network files and columns"): options.NETWORK,
    translatable("Shaking"): (*options.SHAKING, *options.SCATTER),
    translatable("Pipe damage"): options.PIPE_DAMAGE,
    translatable("Facilities and power"): (*options.FACILITIES, *options.POWER),
    translatable("Reported damage"): (*options.OBSERVED, *options.RESPONSE),
    translatable("Customers and goals"): (*options.TARGET, *options.PRIORITY, *options.PEOPLE, *options.GOALS),
    translatable("Emergency supply and relighting"): options.SERVICES,
    translatable("Crews and repairs"): options.RESTORATION,
    translatable("Pressure and shutting"): (*options.TIMELINE, *options.HYDRAULICS),
    translatable("Projects and money"): (*options.MONEY, *options.UPGRADE, *options.PROJECTS),
    translatable("Report"): options.DISPLAY,
    translatable("Computing"): (*options.METHOD, *options.POOL),
}
ORDER = (*STEPS, SET, *_HEADINGS, OTHER)


def heading_of(option: Option, analysis: str) -> str:
    step = next((step for step, names in _IN_VIEW.items() if option.name in names), None)
    if step and (option.main or analysis == "study" or option.name in ("inp", "crs", "material_field", "sources")):
        return step
    if option.main and analysis != "study":
        return EARTHQUAKE if option.name in _OF_AN_EARTHQUAKE else CHOICES
    return next((title for title, own in _HEADINGS.items() if option.name in {each.name for each in own}), OTHER)


def place_of(option: Option) -> int:
    """Within its step."""
    return next((names.index(option.name) for names in _IN_VIEW.values() if option.name in names), 99)
