"""The crews' work lists against the rule, checked job by job on random towns."""

import networkx as nx
import numpy as np
import pytest
from law_towns import constants, mesh, reports
from pytest import approx
from quakeline.core.recovery.system import simulate
from studies import study_of, system_of

FINDING_DAYS, VALVED_OFF_DAY = 1, 10


@pytest.mark.parametrize("seed", range(12))
def test_a_job_starts_once_water_is_there_and_no_crew_idles_while_one_could(seed):
    rng, town = np.random.default_rng(seed), mesh(seed)
    names = rng.choice([each["id"] for each in town.pipes], 14)
    damage = reports(*(f"{name},{rng.choice(['break', 'leak'], p=[0.7, 0.3])}" for name in names))
    crews = int(rng.integers(1, 9))
    at_once = constants(finding_days=FINDING_DAYS, gathering_days=0, help_crews=0, help_per_crew=0)
    options = {"conditions": "realistic", "constants": at_once, "crews": crews, "isolate": "breaks", "leak_area": 1}
    system = system_of(study_of(**town.options(), observed=damage, effort=0, **options))
    found, network = simulate(system.scenario(0)), system.town.network
    jobs, faults = found.schedule.jobs, found.faults
    link, is_break = faults.link[jobs.fault], faults.breaks[jobs.fault] > 0

    def has_water(own_link, day):
        shut = set(link[is_break & (jobs.end_day > day + 1e-9)])
        graph = nx.Graph((network.from_node[n], network.to_node[n]) for n in range(network.links) if n not in shut)
        graph.add_edges_from(("sources", node) for node in np.flatnonzero(network.is_source))
        wet = nx.node_connected_component(graph, "sources")
        return day >= VALVED_OFF_DAY or not wet.isdisjoint((network.from_node[own_link], network.to_node[own_link]))

    assert sorted(jobs.fault) == list(range(14))
    assert jobs.end_day - jobs.start_day == approx(FINDING_DAYS + faults.repair_days[jobs.fault])
    assert all(map(has_water, link, jobs.start_day))
    for day in {0, VALVED_OFF_DAY, *jobs.end_day}:
        busy = ((jobs.start_day <= day + 1e-9) & (day + 1e-9 < jobs.end_day)).sum()
        could_start = [each for each in link[jobs.start_day > day + 1e-9] if has_water(each, day)]
        assert busy == crews or (busy < crews and not could_start)
