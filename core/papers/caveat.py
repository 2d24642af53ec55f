"""What every result by connection has to say about itself."""

from __future__ import annotations

from ..base.language import tr
from ..study.service import is_gas
from ..study.study import Study


def connection_caveat(study: Study) -> str:
    if is_gas(study):
        return tr("Supply here means a route to a source. That ignores pressure, and blocks shut off for safety.")
    return tr(
        "Supply here means a route to a source. That ignores pressure and takes tanks as never empty, so far more "
        "can lack water at the tap: to see that, run the study, or restore with --service pressure."
    )
