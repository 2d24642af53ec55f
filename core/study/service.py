"""Whether supply is simulated at the tap, or goes by connection."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import InputError
from ..base.language import tr
from ..files import schema
from ..hydraulics.toolkit import toolkit
from ..settings.option import any_given
from .study import Study


def is_gas(study: Study) -> bool:
    pipes = study.network.pipes
    return study.settings.hydraulics.fluid == "gas" or "gas" in pipes.words(pipes.find(schema.FLUID))


def can_reach_the_tap(study: Study) -> bool:
    """For the study, which goes on by connection where pressure cannot be simulated."""
    if study.settings.timeline.service == "connection" or is_gas(study):
        return False
    try:
        toolkit()
    except InputError as error:
        study.journal.alert(tr("This study is by connection, which understates the loss. {0}", error))
        return False
    return True


def point_out_tap_settings(study: Study) -> None:
    """For the analyses by connection, which take these settings and have no use for them."""
    s = study.settings
    if any(map(any_given, (s.timeline, s.people, s.projects, s.benefit, replace(s.hydraulics, fluid="water")))):
        study.journal.alert(
            tr(
                "The settings for hydraulics, shutting, people, critical sites and projects are used only with "
                "--service pressure."
            )
        )
