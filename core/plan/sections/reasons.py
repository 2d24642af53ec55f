"""Why each project is there: what fails today, how often, and who then waits. All of it is for the named earthquake."""

from __future__ import annotations

import numpy as np

from ...base.language import counted, listed, tr
from ...base.wording import duration, headcount, rough_chance, share_of
from ...forecast.simulations import Simulations
from ...graph.forests import components
from ...hydraulics.faults import Faults, StopReason, Stops
from ..measures.backbone import Backbone
from ..measures.measure import Measure
from ..measures.renewal import Renewal

_DRAWS, _MOST_CELLS = 2000, 2e6


class Reasons:
    def __init__(self, today: Simulations) -> None:
        self._today, self._system, self._town = today, today.system, today.system.town
        numbers = np.arange(int(np.clip(_MOST_CELLS / len(self._system.closed), 50, _DRAWS)))
        self._counts = self._system.counts(numbers)
        self._dry_days, self._chance_out = today.mean_dry_days, today.chance_out

    def _who(self, is_dry: np.ndarray) -> str:
        """Empty for nobody."""
        customers, sites, districts = self._town.customers, self._town.sites, self._town.districts
        is_dry = is_dry & customers.has_water
        people = customers.people @ is_dry
        names = [name for name, node in zip(sites.name, sites.node) if is_dry[node]]
        if people > 0:
            who = (
                tr("{0} people", headcount(people))
                if customers.are_people
                else tr("{0} of the demand", share_of(people))
            )
            by_district = np.bincount(customers.district, customers.people * is_dry)
            if by_district.argmax() and by_district.max() > people / 2:
                who = tr("{0}, mostly in {1}", who, districts.names[by_district.argmax() - 1])
            names.insert(0, who)
        return listed(names, 3)

    def _wait_at(self, nodes: list[int]) -> str:
        nodes = [node for node in nodes if self._town.customers.has_water[node]]
        chance = float(self._chance_out[nodes].mean()) if nodes else 0.0
        if not chance:
            return ""
        wait = duration(float(self._dry_days[nodes].mean()) / chance)
        return tr("the chance of losing supply is {0}, for about {1}", rough_chance(chance), wait)

    def _cut_off_by(self, links: np.ndarray) -> np.ndarray:
        pipework = self._system.service.pipework
        is_open = pipework.is_open.copy()
        is_open[links] = False
        part = components(pipework.nodes, pipework.from_node[is_open], pipework.to_node[is_open])
        return ~np.isin(part, part[pipework.is_works if pipework.is_works.any() else pipework.is_tank])

    def _of_pipes(self, run: Renewal) -> str:
        links, counts, network = run.links, self._counts, self._town.network
        damaged, broken = (each[links].any(axis=0).mean() for each in (counts.leaks + counts.breaks, counts.breaks))
        text = tr(
            "Today the chance that it leaks or breaks is {0}, and of a full break {1}.",
            share_of(damaged),
            share_of(broken),
        )
        if isinstance(run, Backbone) and (wait := self._wait_at(list(run.site_nodes))):
            return text + tr(" At {0}, {1}.", self._site_names(run), wait)
        if who := self._who(self._cut_off_by(links) & ~self._cut_off_by(links[:0])):
            return text + tr(" While it is shut, these have no other route: {0}.", who)
        wait = self._wait_at([*network.from_node[links].tolist(), *network.to_node[links].tolist()])
        return (
            text
            + tr(" Its leaks take pressure, and its repairs hold up others.")
            + tr(" Along it, {0}.", wait) * bool(wait)
        )

    def _site_names(self, stage: Backbone) -> str:
        name_at = dict(zip(self._town.sites.node.tolist(), self._town.sites.name))
        return listed((name_at.get(node, self._town.network.node_ids[node]) for node in stage.site_nodes), 2)

    def _of_a_stop(self, row: int, by_power: bool) -> str:
        facility = self._town.facilities[row]
        days = self._counts.power_days[row] - facility.fuel_days if by_power else self._counts.restart_days[row]
        text = (
            tr("Today the chance that {0} loses power is {1}")
            if by_power
            else tr("Today the chance that damage stops {0} is {1}")
        )
        text = text.format(facility.title, share_of((days > 0).mean()))
        text += tr(", for about {0}.", duration(days[days > 0].mean())) if (days > 0).any() else "."
        stops = Stops.of([(place, 0.0, 1.0, StopReason.DAMAGE) for place in facility.places])
        with self._system.service.sound_pipes(Faults(stops=stops, closed=np.flatnonzero(self._system.closed))) as dry:
            who = self._who(dry(np.ones(len(stops), bool)))
        if who:
            return text + tr(" Once their stored water is gone, these wait: {0}.", who)
        return text + tr(" Customers wait only if other supplies or mains fail too.")

    def _of_the_town(self) -> str:
        return tr("Nine in ten typically have supply after {0}.", duration(self._today.typical_and_bad_day_90()[0]))

    def of(self, measure: Measure) -> str:
        network, counts = self._town.network, self._counts
        if isinstance(measure, Renewal):
            return self._of_pipes(measure)
        if measure.kind in ("generator", "anchoring"):
            return self._of_a_stop(vars(measure)["facility"], measure.kind == "generator")
        if measure.kind == "crews":
            repairs = headcount(self._system.damage.repairs[~network.unbuilt].sum())
            crews = counted(len(self._system.policy.own), "crew")
            return tr("Today about {0} repairs wait for {1}, until help comes. ", repairs, crews) + self._of_the_town()
        if measure.kind == "tank-valve":
            chance = share_of(counts.breaks[~self._system.closed].any(axis=0).mean())
            return (
                tr("Today the chance that a main breaks, and can drain the tank, is {0}. ", chance)
                + self._of_the_town()
            )
        links = np.isin(network.link_pipe, measure.place.pipes)
        nodes = [*network.from_node[links].tolist(), *network.to_node[links].tolist(), measure.place.node]
        wait = self._wait_at([node for node in nodes if node is not None and not network.is_source[node]])
        return tr("There today, {0}.", wait) if wait else self._of_the_town()
