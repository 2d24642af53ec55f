"""A study from flat options, for tests of the stages."""

from quakeline.core.analyses.declared import ANALYSES
from quakeline.core.files.geopandas_backend import GeopandasBackend
from quakeline.core.settings.groups import Settings
from quakeline.core.study.study import Study

_OPTIONS = {option.name: option for analysis in reversed(ANALYSES.values()) for option in analysis.options}


def study_of(backend=None, **options):
    values = {name: _OPTIONS[name].read(value) for name, value in options.items()}
    return Study.open(Settings.of(values), backend or GeopandasBackend())
