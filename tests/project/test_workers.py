"""Workers that cannot load what the main process can, as in QGIS on macOS."""

import multiprocessing

import numpy as np
import pytest
from quakeline.core.base.errors import NoLibrary
from quakeline.core.base.progress import SILENT, Journal
from quakeline.core.parallel.pool import Pool


@pytest.fixture(autouse=True)
def workers_can_import_this_file(monkeypatch, request):
    monkeypatch.syspath_prepend(request.config.rootpath)


def square_in_the_main_process(_shared, number):
    if multiprocessing.parent_process():
        raise NoLibrary("not signed")
    return {"square": np.array(number**2)}


def never_loads(_shared, _number):
    raise NoLibrary("not installed")


def test_the_run_falls_back_to_one_process_and_says_so():
    journal = Journal()
    pieces = Pool(2).run(square_in_the_main_process, None, 12, journal, SILENT)
    assert [piece["square"] for piece in pieces] == [number**2 for number in range(12)]
    assert journal.notes == ["Further processes could not load EPANET, so this run used one core."]


def test_a_library_that_loads_nowhere_is_still_an_error():
    with pytest.raises(NoLibrary, match="not installed"):
        list(Pool(2).run(never_loads, None, 3, Journal(), SILENT))
