"""From the user's settings to the blocks of a gas network, with all that is assumed of its shut-off and relighting."""

from __future__ import annotations

import numpy as np

from ..base.language import counted, tr
from ..base.progress import Journal
from ..base.wording import headcount
from ..inputs.constants import Constants
from ..inputs.districts import Districts
from ..recovery.system import System
from ..town.blocks import Blocks, find_blocks
from ..town.town import Customers
from .study import Study


def gas_blocks(study: Study, customers: Customers, districts: Districts, constants: Constants) -> Blocks:
    homes = customers.people / constants.people_per_home
    if not customers.are_people:
        homes = customers.people * np.count_nonzero(customers.people)
        text = tr("The homes are taken to be as many as the nodes with demand: {0}. --population corrects that.")
        study.journal.warn(text.format(headcount(homes.sum())))
    blocks = find_blocks(study.network, districts, homes * customers.has_water, constants.block_homes)
    if blocks.made:
        text = tr("The blocks for shutting off were made from the network: {0:,} in all. Give yours as --districts.")
        study.journal.warn(text.format(blocks.made))
    return blocks


def report_relighting(system: System, journal: Journal) -> None:
    constants, fitters = system.policy.constants, system.policy.fitters
    if system.draws.reported:
        journal.alert(tr("Only the reported damage counts here, so no block is shut off. For those, use respond."))
    elif not len(system.damage.pgv_cms):
        journal.alert(tr("No PGV is given, so no block is taken to be shut off. That shortens the outage. Give --pgv."))
    if system.damage.magnitude is None and constants.fitters_delay > 1 and not system.draws.reported:
        journal.warn(
            tr("No magnitude is given, so each simulation draws one. Fitters come later in a great earthquake.")
        )
    journal.note(
        tr(
            "A block is shut off from a spectrum intensity of {0:g} cm/s, taken as {1:g} times its mean PGV. "
            "It is relit once all its leaks are repaired. So is any home that damage has cut off.",
            constants.shut_off_si,
            constants.si_per_pgv,
        )
    )
    journal.note(
        tr(
            "A fitter takes {0:g} days to close a meter, and {1:g} to test and relight a home. {2} gather over {3:g} "
            "days, or longer in a great earthquake. That time was fitted to five earthquakes, which is a thin record.",
            constants.closing_days,
            constants.relighting_days,
            counted(fitters, "fitter")
            if fitters
            else tr("Fitters, one for each {0:g} homes without gas,", constants.shut_homes_per_fitter),
            constants.fitters_gathering_days,
        )
    )
