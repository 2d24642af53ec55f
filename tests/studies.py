"""A study from flat options, for tests of the stages."""

from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.base.progress import SILENT
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.forecast.sampling import Sample
from quakeline.core.forecast.simulator import simulator_for
from quakeline.core.settings.groups import Settings
from quakeline.core.study.study import Study
from quakeline.core.study.system import conditions_of, load_system

_OPTIONS = {option.name: option for analysis in reversed(ANALYSES.values()) for option in analysis.options}


def study_of(backend=None, **options):
    values = {name: _OPTIONS[name].read(value) for name, value in options.items()}
    return Study.open(Settings.of(values), backend or GeopandasBackend())


def system_of(study, at_tap=True):
    return load_system(study, at_tap, conditions_of(study, "ideal"), SILENT)


def simulated(study, system, count, first=0):
    """Plain simulations, each of the same weight."""
    with simulator_for(study.settings.pool, study.kept, study.journal) as simulator:
        return simulator.run(system, Sample.plain(count, first), SILENT)
