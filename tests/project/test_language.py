"""Every text reaches the translator, and no result depends on it."""

import re

import pytest
import translation_texts
from harness import DEMO, KOBE, NINE_PIPES, Refused, table
from quakeline.core.base import language

QUICK = {"samples": 200}
RUNS = [
    ("assess", lambda: {**DEMO, **QUICK, "compare_models": True, "quakes": 5}),
    ("check", lambda: {**DEMO, "topology": "drawing", "snap": 0, "sources": "J1"}),
    ("check", lambda: {**DEMO, "length_field": "year", "length_unit": "m"}),
    ("restore", lambda: {**KOBE, "crews": 2, "quakes": 20}),
    ("restore", lambda: {**KOBE, "damage": "sampled", "quakes": 20}),
    ("cuts", lambda: KOBE),
    ("prune", lambda: {**KOBE, "steps": 2}),
    ("outage", lambda: {**KOBE, **QUICK, "faster": 2}),
    ("states", lambda: {**DEMO, **QUICK}),
    ("retrofit", lambda: {**NINE_PIPES, "budget": 1}),
    ("flow", lambda: {**NINE_PIPES, "roughness": 120, "samples": 2, "curve_samples": 1, "workers": 1}),
    ("respond", lambda: {"drill": 2, "quakes": 2, "workers": 1}),
    ("scenario", lambda: {"pipes": DEMO["pipes"], "epicentre": "-125.1,44.1", "magnitude": 6.5}),
]


@pytest.fixture(scope="module")
def catalogue():
    return translation_texts.texts()


@pytest.fixture(autouse=True)
def english_afterwards():
    yield
    language.use_translator(None)


@pytest.mark.long
@pytest.mark.parametrize(("command", "options"), RUNS)
def test_a_translation_changes_the_words_alone(cli, catalogue, command, options):
    english, asked = cli(command, **options()), set()
    language.use_translator(lambda text: asked.add(text) or f"«{text}»")
    foreign = cli(command, **options())
    assert asked and asked - catalogue == set()
    assert foreign.summary["headlines"]
    for key in ("headlines", "warnings", "notes"):
        assert all(line.startswith("«") for line in foreign.summary[key])
    for path in english.folder.glob("*.csv"):
        if path.name != "fields.csv":
            assert re.sub("[«»]", "", (foreign.folder / path.name).read_text("utf-8-sig")) == path.read_text(
                "utf-8-sig"
            )


def test_made_up_ids_are_the_same_in_every_language(cli):
    language.use_translator(lambda text: f"«{text}»")
    out = cli(
        "retrofit",
        pipes=table("p.csv", "id,from,to,length_km / a,S,A,1 / ,A,B,1"),
        facilities=table("f.csv", "id,p_fail,cost / A,0.5,1"),
        sources="S",
        pgv_value=30,
        budget=3,
    )
    assert set(out.plan.text("id")) == {"a", "row 2", "node A"}


def test_errors_are_translated(cli):
    language.use_translator(lambda text: f"«{text}»")
    with pytest.raises(Refused, match="«"):
        cli("assess", pipes=table("p.csv", "id,from,to,length_km / a,S,A,1"), pgv_value=30)


@pytest.mark.parametrize(
    ("translation", "shown"),
    [
        ("{1} で {0:.2f}", "P1 で 0.25"),
        ("{1} で", "0.25 at P1"),
        ("{1} で {0:.0f}", "0.25 at P1"),
        ("{1} で {0:.2f", "0.25 at P1"),
        ("{1.upper} で {0:.2f}", "0.25 at P1"),
    ],
)
def test_a_translation_that_spoils_a_figure_is_not_used(translation, shown):
    language.use_translator(lambda _: translation)
    assert language.tr("{0:.2f} at {1}", 0.25, "P1") == shown
