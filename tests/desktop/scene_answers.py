"""A tank's volume is asked for. A bad answer is not kept, and the proposed one can be used as it stands."""

import os


def main(desk):
    from qgis.core import QgsProject, QgsVectorLayer

    for name in ("MAINS", "SITES"):
        QgsProject.instance().addMapLayer(QgsVectorLayer(os.environ[name], name.lower(), "ogr"))
    desk.menu("town")
    overview = desk.plugin.dock.overview

    def ready():
        desk.wait(lambda: not overview.busy and overview.review is not None and overview.review.isEnabled())
        return overview.review

    review = ready()
    proposed = review.amount.text()
    assert review.list.count() == 1 and proposed.endswith("m3")
    review.amount.setText("large")
    review.buttons["yes"].click()
    assert ready().text.text().startswith("Your answer was not kept. The volume of tank")
    assert overview.checked and review.amount.text() == proposed
    desk.picture("refused", review)
    review.buttons["yes"].click()
    assert ready().list.count() == 0
