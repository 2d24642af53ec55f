"""Recipes: preparing, checking and importing."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import InputError
from ..base.language import tr
from ..network.checks import check_further, fed_before
from ..network.from_inp import inp_tables
from ..papers.assessment import Assessment
from ..papers.layers import result_of
from ..results.check import model_section, problems_section
from ..results.preparation import town_section
from ..results.result import AnalysisResult
from ..study.study import Study
from .reading_ahead import read_ahead


def prepare(study: Study) -> AnalysisResult:
    if study.prepared is None:
        raise InputError(tr("There is no town to prepare. Give --town a folder, or its layers."))
    # A valve that only isolates leaves its main whole in the layers.
    settings = replace(study.settings, network=replace(study.settings.network, valves=None))
    study = replace(study, settings=settings, lenient=True)
    return result_of(Assessment(study), town_section(study))


def check(study: Study) -> AnalysisResult:
    study = replace(study, lenient=True)
    materials, pieces = study.materials, study.ground
    if study.settings.hazard_given and study.damage:
        pieces = study.earthquake.pieces
    study.progress.part(0.5, 1, tr("Checking"))
    check_further(study.network, study.inputs, study.findings)
    read_ahead(study, materials)
    return result_of(Assessment(study), problems_section(study, pieces, fed_before(study.network)))


def convert(study: Study) -> AnalysisResult:
    inputs, source = study.inputs, study.settings.network.inp
    if source is None:
        raise InputError(tr("There is no EPANET file to convert. Give --inp."))
    pipes, nodes = inp_tables(inputs.inp(source), study.journal)
    if not inputs.crs:
        study.journal.warn(
            tr("The layers have no CRS. Give --crs, or analyse them with --length-field length_m and a uniform PGV.")
        )
    return result_of(Assessment(study), model_section(inputs.table(pipes, "pipes"), inputs.table(nodes, "nodes")))
