"""Projects beside rules of thumb and a published table, and the speed of the whole study."""

import time

import numpy as np
import quakeline
from common import DATA, apart, row, study, timed
from of_timeline import NETWORKS, bare_solve_seconds, timeline_of
from quakeline.core.base.progress import SILENT
from quakeline.core.damage.model import Upgrade
from quakeline.core.hydraulics.live import SPILLING
from quakeline.core.hydraulics.steady import SteadyModel
from quakeline.core.study.offers import find_offers
from quakeline.core.study.playing import cases_of, mean_and_error, play_cases
from quakeline.core.study.projects import choose_projects
from quakeline.core.study.retrofit import plan_retrofit
from quakeline.core.study.timeline import set_timeline
from quakeline.core.timeline.tap import live_model

FRESH = range(5_000_000, 5_000_040)
PUBLISHED_NET3 = {0: 0.889, 0.15: 0.924, 0.5: 0.972}
"""Pudasaini & Shahandashti 2018, by the share of length renewed."""


def _in_order(order, km, budget_km):
    """Down the list, skipping what no longer fits."""
    chosen = []
    for pipe in order:
        if 0 < km[pipe] <= budget_km:
            chosen.append(pipe)
            budget_km -= km[pipe]
    return chosen


def _chosen(case, share):
    setting, offers = set_timeline(case, True, SILENT), find_offers(case, km_by_default=True)
    runs = choose_projects(case, setting, offers, {}, SILENT).runs if share else []
    assert len(runs) <= 20 and all(len(offers.market.connected(run)) == 1 for run in runs)
    return setting, offers, runs


def projects(names=("Net3", "C-Town", "L-Town", "ky4", "Alameda"), at_defaults=False):
    more = {} if at_defaults else {"leak_area": 10, "days_per_repair": 0.5, "crews": 1}
    print(
        f"Cut in days lost for 10% of the length, on {len(FRESH)} fresh earthquakes: ours, largest first, connection."
    )
    ratios = []
    for name in names:
        options = {"inp": DATA / NETWORKS[name][0], "pgv_value": NETWORKS[name][1], "budget_share": 0.1, **more}
        case = study("study", **options, effort=0)
        seconds, (setting, offers, runs) = timed(lambda case=case: _chosen(case, 0.1))
        largest = _in_order(np.argsort(-case.network.diameter_mm, kind="stable"), offers.market.cost, offers.budget)
        connection = plan_retrofit(study("retrofit", **options), SILENT).ranked
        before, *after = (
            play_cases(
                case, setting, cases_of(case, setting, offers.with_bought(case.damage, plan), FRESH), SILENT
            ).lost_days
            for plan in ([], runs, [largest], [connection])
        )
        cuts = [100 * (1 - each.mean() / before.mean()) for each in after]
        lead = mean_and_error(100 * (after[1 + int(cuts[2] > cuts[1])] - after[0]) / before.mean())
        ratios.append(cuts[0] / max(cuts[1:]))
        print(
            f"{name}: {before.mean():.3g} days; {' '.join(f'{each:.1f}%' for each in cuts)}; ahead by {lead[0]:.1f} ± "
            f"{lead[1]:.1f} points; {len(runs)} projects, chosen in {seconds:.0f} s",
            flush=True,
        )
    row("Over the better rule, at least", min(ratios), 1)
    row("Over the better rule, on average", np.mean(ratios), 1.3)


def published_net3():
    """Their measure: the share of demand at nodes above 20 psi, in one steady state with all damage open."""
    for share, theirs in PUBLISHED_NET3.items():
        options = {"pgv_value": 50, "repair_rate": "ala", "upgrade_k": 0, "budget_share": share}
        case = study("study", inp=DATA / "epanet/Net3.inp", **options)
        # ALA's K1: 0.15 for large welded steel, 1 for cast iron.
        k1 = np.where(case.network.diameter_mm > 24 * 25.4 + 1, 0.15, 1.0)[case.network.link_pipe]
        case = case.with_damage(case.damage.with_changes(Upgrade(k1, k1)))
        setting, offers, runs = _chosen(case, share)
        tap, scores = setting.timeline.service, []
        for each in cases_of(case, setting, offers.with_bought(case.damage, runs), range(5_000_000, 5_003_000)):
            with live_model(tap.model, each.faults, None) as live:
                now = SteadyModel(live, tanks_empty=False).solve(np.full(len(each.faults), SPILLING), np.zeros(0, bool))
                served = live.fed & (now.head_m - live.elevation_m >= 20 * 0.70307)
                scores.append(now.wanted[served].sum() / now.wanted.sum())
        mean, error = mean_and_error(scores)
        print(f"Net3, {share:.0%} renewed: {mean:.3f} ± {error:.3f}, variance {np.var(scores):.3f}; published {theirs}")


def _timed_study(options):
    start = time.perf_counter()
    quakeline.study(**options)
    return time.perf_counter() - start


def speed():
    ky4 = {"inp": DATA / "epanet/ky4.inp", "crs": "EPSG:3547", "pgv": DATA / "ky4/pgv_cms.tif"}
    bwsn = {"inp": DATA / "epanet/BWSN_Network_2.inp", "pgv_value": 15}
    for name, network, more, target in (
        ("ky4", ky4, {}, 100_000),
        ("ky4 with projects", ky4, {"budget_share": 0.1}, 300_000),
        ("BWSN 2, 20 earthquakes", bwsn, {"quakes": 20}, 50_000),
    ):
        bare_s = bare_solve_seconds(timeline_of(**network)[1].service.model)
        seconds, peak_gb = apart(_timed_study, {**network, **more})
        row(
            f"{name}: {seconds:.0f} s and {peak_gb:.2f} GB in the main process; in bare solves",
            seconds / bare_s,
            target,
            True,
            "",
        )
