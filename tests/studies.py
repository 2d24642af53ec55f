"""A study from flat options, for tests of the stages."""

from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.base.progress import SILENT
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.forecast.sampling import Sample
from quakeline.core.forecast.simulator import simulator_for
from quakeline.core.settings.groups import Settings
from quakeline.core.study.recovery_inputs import read_recovery_inputs
from quakeline.core.study.recovery_setup import todays_system
from quakeline.core.study.study import Study

_OPTIONS = {option.name: option for analysis in reversed(ANALYSES.values()) for option in analysis.options}


def study_of(backend=None, **options):
    values = {name: _OPTIONS[name].read(value) for name, value in options.items()}
    return Study.open(Settings.of(values), backend or GeopandasBackend())


def system_of(study, at_tap=True):
    return todays_system(study, read_recovery_inputs(study, at_tap), SILENT)


def simulated(study, system, count, first=0):
    """Plain simulations, each of the same weight."""
    with simulator_for(study) as simulator:
        return simulator.run(system, Sample.plain(count, first), SILENT)
