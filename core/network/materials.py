"""Materials as people type them, and their repair-rate factors."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Callable

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..base.progress import Journal
from ..files import schema
from ..files.column_reader import MOST_CODED_VALUES
from ..files.published import published
from ..files.table import Table, columns_in
from ..maths.arrays import texts, total_by
from ..settings.repair_rates import RepairRateModel
from .findings import Findings, pick
from .model import Network
from .status import is_connection

_LARGE_STEEL_MM = 400
_LINING = re.compile(
    r" (?:CONCRETE|CEMENT|CEMENT MORTAR|PVC|PE|POLY|POLYETHYLENE|PLASTIC) (?:LINED|LINING|COATED|WRAPPED|ENCASED)\b"
)
_GALVANISED = re.compile(r" (GALVANI[SZ]|VERZINKT|GEGALVAN|ZINCAT|PO[CZ]INK|POCIN[CČ])")
"""Galvanised pipe has screwed joints, whatever word for steel or iron stands beside it."""
RESISTANT = "earthquake-resistant"
_IRON, _PE = r"(?:DI|DIP|DCIP|FCD|DUCTILE|ダクタイル)", r"(?:PE|HDPE|MDPE|HPPE|POLYETHYLENE|POLY|ポリエチレン)"
_JOINT = r"(?:GX|NS|S 50|S50|SII|S2|RJ|RESTRAINED|TR FLEX|TRFLEX|SEISMIC)"
_RESISTANT = re.compile(
    r" (?:[EH]RDIP?|GENEX|GX|(?:EARTHQUAKE|SEISMIC|HAZARD) RESI(?:STANT|LIENT)) |(?:GX|NS|S50|SII|US|UF|KF) ?[形型]"
    rf"|耐震(?!適合)|(?=.* {_IRON}).* {_JOINT} |(?=.*{_PE} ?).*(?: (?:ELECTRO|BUTT)?FUS(?:ED|ION) | EF |融着)"
)
_NOT_RESISTANT = re.compile(r" (?:NON|NOT|NO) |非耐震|未耐震|耐震(?:性|継手)?(?:なし|無)")
"""Restrained ductile iron and fused polyethylene are told by their joints, whatever word for the pipe stands beside."""
# Short codes of French-speaking utilities, among which AC is acier and not asbestos cement.
_FRENCH = {"AC": "steel", "ACG": "steel screwed", "TAC": "steel", "F": "cast iron", "ET": "asbestos cement"}
_SURELY_FRENCH = {"ACG", "TAC", "FD", "FG", "FONTE", "FONTE GRISE", "FONTE DUCTILE", "ACIER"}
_LARGEST_K = 20


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).upper()))


@cache
def _spellings() -> list[tuple[str, str]]:
    """Longest first, so that DUCTILE CAST IRON is not read as CAST IRON."""
    table = published("spellings").columns
    pairs = [(word, name) for name, words in zip(table["material"], table["spellings"]) for word in words.split("|")]
    pairs += [(_plain(name), name) for name in published("materials").columns["material"]]
    return sorted(pairs, key=lambda pair: -len(pair[0]))


@lru_cache(maxsize=4096)
def recognise(text: str) -> str | None:
    """The material that a spelling names. None if it names none, or more than one."""
    rest, found = f" {_plain(text)} ", set()
    rest = re.sub(r"(?<=[A-Z]{2})(?<!PWP)(?=\d)|(?<=[A-Z])(?=[^\x00-\x7f])", " ", rest)
    rest = _LINING.sub(" ", rest)
    if _GALVANISED.search(rest):
        return "steel screwed"
    if _RESISTANT.search(rest):
        if not _NOT_RESISTANT.search(rest):
            return RESISTANT
        rest = rest.replace("EARTHQUAKE RESISTANT", "")
    for word, material in _spellings():
        needle = f" {word} " if word.isascii() else word
        if needle in rest:
            found.add(material)
            rest = rest.replace(needle, "  ")
    return found.pop() if len(found) == 1 else None


def material_row(name: str) -> int:
    names = published("materials").columns["material"].tolist()
    material = recognise(name)
    if material is None:
        raise InputError(tr("'{0}' is not a known material. Use one of: {1}.", name, listed(names, 30)))
    return names.index(material)


def _k_by_material(rule: str) -> np.ndarray:
    """From a column of the published table with any exceptions, as in 'hazus; pvc=0.4'."""
    column, *exceptions = rule.split(";")
    k = published("materials").numbers(column.strip())
    for name, value in (each.split("=") for each in exceptions):
        k[material_row(name)] = float(value)
    return k


def material_factors(row: np.ndarray, diameter_mm: np.ndarray, model: RepairRateModel) -> tuple[np.ndarray, np.ndarray]:
    """K for shaking and for ground failure."""
    row = np.where((row == material_row("steel")) & (diameter_mm >= _LARGE_STEEL_MM), material_row("steel large"), row)
    return _k_by_material(model.k_shaking)[row], _k_by_material(model.k_ground)[row]


@dataclass(frozen=True)
class Materials:
    """For each pipe."""

    row: np.ndarray
    """Its row in the published table."""
    own_k: np.ndarray
    """The user's factor, or NaN."""
    mapping: Table | None
    """What each spelling was taken for, in the form that --materials reads."""
    column: str | None = None

    def factors(self, diameter_mm: np.ndarray, model: RepairRateModel) -> tuple[np.ndarray, np.ndarray]:
        shaking, ground = material_factors(self.row, diameter_mm, model)
        given = ~np.isnan(self.own_k)
        return np.where(given, self.own_k, shaking), np.where(given, self.own_k, ground)


def _user_mapping(table: Table | None) -> dict[str, tuple[str | None, float]]:
    if table is None:
        return {}
    named, factor = table.find(["material"]), table.optional(["k"], np.nan, 0)
    spelling = table.need(schema.SPELLING)
    if spelling == named:
        named = table.find(["class"])
    if not named and not table.find(["k"]):
        raise InputError(tr("{0} needs a 'material' or a 'k' column beside 'spelling'. Add one.", table.name))
    mapping = {}
    for row, (word, name) in enumerate(zip(table.ids(spelling), table.ids(named) if named else [None] * len(table))):
        if name and recognise(name) is None:
            raise table.fault(
                row, tr("'{0}' is not one of {1}.", name, listed(published("materials").columns["material"], 30))
            )
        if name or not np.isnan(factor[row]):
            mapping[_plain(word or "")] = (recognise(name) if name else None, factor[row])
    return mapping


def _share(layer: Table, column: str, counts: Callable[[str], object]) -> float:
    """Of a sample of the column's words."""
    sample = layer.take(np.arange(0, len(layer), len(layer) // 200 + 1))
    words = Counter(filter(None, sample.labels(column)))
    return sum(count for word, count in words.items() if counts(word)) / max(sum(words.values()), 1)


def likely_material_column(layer: Table) -> str | None:
    worded = (title for title, values in layer.columns.items() if values.dtype == object or title in layer.domains)
    # "Birch St" would pass for steel.
    streets = {*layer.matching(schema.STREET), *layer.hinted(schema.STREET)}
    others = (title for title in worded if title not in streets and title not in layer.derived)
    # Materials repeat. An id such as CON0015 would pass for concrete.
    others = (title for title in others if len(set(layer.labels(title))) <= max(len(layer) / 2, MOST_CODED_VALUES))
    titles = (*layer.matching(schema.MATERIAL), *layer.hinted(schema.MATERIAL), *others)
    return next((title for title in titles if _share(layer, title, recognise) > 0.5), None)


def _material_column(layer: Table, chosen: str | None, mapped: Collection[str], journal: Journal) -> str | None:
    """Of the columns with a usual name, the first that holds materials; or one whose title hints at them too.

    Others are only ever suggested: AC in a status column means active.
    """
    if layer.corrected(schema.MATERIAL) or (chosen and layer.find([chosen])):
        own = layer.pick(chosen, schema.MATERIAL)
        usual = [own] if own else []
    else:
        usual = list(layer.matching(schema.MATERIAL))
    if mapped and usual:
        # The user's table shows which column they mean, even where another is better recognised.
        tests = (lambda word: _plain(word) in mapped, recognise)
        return max(usual, key=lambda column: [_share(layer, column, test) for test in tests])
    if good := next((column for column in usual if _share(layer, column, recognise) > 0.5), None):
        return good
    likely, hinted = likely_material_column(layer), [] if usual else layer.hinted(schema.MATERIAL)
    if likely and likely in hinted:
        return layer.use(likely, schema.MATERIAL)
    if likely := likely or next(iter(hinted), None):
        layer.leave_unused(likely)
        journal.alert(tr("'{0}' seems to hold materials, but is not used. If so, give it as --material-field.", likely))
    return usual[0] if usual else None


def _named(words: Collection[str], layer_name: str, journal: Journal) -> dict[str, str | None]:
    plain = {word: _plain(word) for word in words}
    if not _SURELY_FRENCH & set(plain.values()):
        return {word: recognise(word) for word in words}
    if "AC" in plain.values():
        journal.alert(
            tr(
                "{0}: among French codes, AC was taken as steel (acier), not asbestos cement. --materials "
                "overrules that.",
                layer_name,
            )
        )
    return {word: _FRENCH.get(plain[word]) or recognise(word) for word in words}


def _own_k(layer: Table, column: str | None, chosen: bool, by_material: np.ndarray, journal: Journal) -> np.ndarray:
    """A bare 'k' is also what hydraulic models call roughness, so it is checked before it is believed."""
    if column is None:
        return np.full(len(layer), np.nan)
    k = layer.tolerant(column, schema.K).numbers
    if (k < 0).any():
        raise layer.fault(np.argmax(k < 0), tr("'{0}' is negative. Correct the value.", column))
    both = ~np.isnan(k + by_material)
    if not chosen and column.casefold() == "k" and not layer.corrected(schema.K):
        far_safer = 3 * k[both].sum() < by_material[both].sum() and not (k[both] == 0).all()
        if layer.find(schema.INFOWORKS_ONLY) or (k > _LARGEST_K).any() or far_safer:
            journal.alert(
                tr(
                    "{0}: '{1}' looks like a roughness, as InfoWorks calls it, and is not used. "
                    "If it is the repair-rate factor K, give it as --k-field.",
                    layer.name,
                    column,
                )
            )
            layer.leave_unused(column, schema.K)
            return np.full(len(layer), np.nan)
        if both.any():
            journal.warn(
                tr(
                    "{0}: '{1}' is taken as the repair-rate factor K, and overrules the material. If it is a "
                    "roughness, rename it.",
                    layer.name,
                    column,
                )
            )
    journal.note(tr("The repair-rate factor K comes from '{0}'.", column))
    return k


def find_materials(
    network: Network, chosen: str | None, k_field: str | None, user: Table | None, findings: Findings
) -> Materials:
    pipes, layers, journal, brittle = network.pipes, network.link_layers, findings.journal, material_row("brittle")
    columns_in(layers, replace(schema.MATERIAL, names=""), chosen)
    mapping = _user_mapping(user)
    titles = [_material_column(layer, chosen, mapping, journal) for layer in layers]
    typed = [
        word or ""
        for layer, title in zip(layers, titles)
        for word in (layer.labels(title) if title else [None] * len(layer))
    ]
    words = {word: place for place, word in enumerate(Counter(typed))}
    code = np.array([words[word] for word in typed])
    mapped = [mapping.get(_plain(word), (None, np.nan)) for word in words]
    if user is not None and mapping and not any(_plain(word) in mapping for word in words):
        journal.alert(
            tr(
                "{0} changes nothing, because none of its spellings is among the pipes' materials. Name their "
                "column with --material-field.",
                user.name,
            )
        )
    known = _named(words, pipes.name, Journal() if "AC" in mapping else journal)
    names = [name or known[word] for word, (name, _) in zip(words, mapped)]
    rows, mapped_k = (
        np.array([brittle if name is None else material_row(name) for name in names]),
        np.array([k for _, k in mapped]),
    )
    usual_k = np.where([name is None for name in names], np.nan, published("materials").numbers("hazus")[rows])[code]
    k_titles, parts = columns_in(layers, schema.K, k_field), np.split(usual_k, np.cumsum(list(map(len, layers)))[:-1])
    own_k = np.concatenate(
        [_own_k(layer, title, bool(k_field), part, journal) for layer, title, part in zip(layers, k_titles, parts)]
    )
    own_k = np.where(np.isnan(own_k), mapped_k[code], own_k)
    unknown = np.flatnonzero(np.isnan(usual_k) & np.isnan(own_k) & ~network.is_new & ~network.is_fitting)
    pipe_km, start = network.pipe_total(network.link_km), 0
    for layer, title in zip(layers, titles):
        own, start = slice(start, start + len(layer)), start + len(layer)
        if title:
            layer.account(layer.use(title, schema.MATERIAL), [names[n] for n in code[own]], "brittle", pipe_km[own])
    column = next(filter(None, titles), None)
    used_k = np.where(np.concatenate(list(map(is_connection, layers))), 0, own_k)
    if column is None:
        if len(unknown):
            k_column = None if np.isnan(own_k).all() else next(filter(None, k_titles))
            which = tr("the {0:,} pipes with an empty '{1}'", len(unknown), k_column) if k_column else tr("all pipes")
            (journal.warn if k_column else journal.note)(
                tr("No material column was found, so the repair-rate factor K is 1 (brittle) for {0}.", which)
            )
        return Materials(rows[code], used_k, None)
    journal.note(
        tr("Materials come from '{0}'{1}", column, "." if np.isnan(own_k).all() else tr(", where K is empty."))
    )
    km = total_by(code, np.nan_to_num(network.pipe_total(network.link_km)), len(words))
    if len(unknown):
        _report_unknown(network, column, typed, dict(zip(words, km)), unknown, findings)
    table = Table("materials", {"spelling": texts(words), "material": texts(names), "k": mapped_k, "len_km": km})
    return Materials(rows[code], used_k, table, column)


def _report_unknown(
    network: Network, column: str, typed: list[str], km: dict[str, float], pipes: np.ndarray, findings: Findings
) -> None:
    """One line, and one place on the map for each spelling: a wrong column would otherwise bury the real problems."""
    pipes = pipes[np.isin(pipes, network.link_pipe)]
    first = {typed[pipe]: pipe for pipe in pipes[::-1].tolist()}
    words = sorted(sorted(first, key=first.__getitem__), key=lambda word: -km[word])
    grave = sum(km[word] for word in words) > 0.05 * sum(km.values())
    (findings.journal.alert if grave else findings.journal.warn)(
        tr(
            "{0}: unknown materials in '{1}' were taken as brittle: {2}. Map them with --materials, "
            "or choose another column with --material-field.",
            network.pipes.name,
            column,
            listed((tr("'{0}' ({1:,.3g} km)", word or "(empty)", km[word]) for word in words), 20),
        )
    )
    rows = np.array([first[word] for word in words[:20]], int)
    details = [tr("'{0}' ({1:,.3g} km)", word, km[word]) for word in words[:20]]
    findings.add(
        "unknown material", network.pipes.name, pick(network.pipe_ids, rows), network.pipe_xy(rows), details, say=False
    )
