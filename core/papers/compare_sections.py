"""The difference between two runs."""

from __future__ import annotations

from ..base.language import tr
from ..results.fields import FIELDS
from ..results.result import Listing, Section
from .compare import Difference


def difference_section(difference: Difference) -> Section:
    name, ids, old, new = difference.field, difference.ids, difference.before, difference.after
    more_is_better = name in FIELDS and FIELDS[name].scale in ("safety", "plenty")
    gain = (new - old) * (1 if more_is_better else -1)
    section = Section(views=[("difference", "better")])
    section.table(
        "difference",
        {"id": ids, "before": old, "after": new, "change": new - old, "better": gain + 0.0},
        difference.features.wkb,
        difference.features.crs,
    )
    title = FIELDS[name].title if name in FIELDS else name
    section.summary.update(field=name, better=int((gain > 1e-9).sum()), worse=int((gain < -1e-9).sum()))
    section.headlines.append(
        tr(
            "{0}: better at {1:,} features and worse at {2:,}.",
            title,
            section.summary["better"],
            section.summary["worse"],
        )
    )
    section.journal.note(
        tr(
            "{0} '{1}' counts as better. Where a run was sampled, small differences are noise.",
            tr("More") if more_is_better else tr("Less"),
            name,
        )
    )
    columns = ("id", "before", "after", "change")
    section.listings += [
        Listing("Most improved", "difference", columns, "better", True),
        Listing("Most worsened", "difference", columns, "better"),
    ]
    return section
