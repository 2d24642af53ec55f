"""Materials as people type them, and their repair-rate factors."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import texts, total_by
from ..errors import InputError
from ..files.published import published
from ..files.table import Table
from ..language import listed, tr
from ..network import columns
from ..network.findings import Findings, pick
from ..network.model import Network
from ..settings.repair_rates import RepairRateModel

_LARGE_STEEL_MM = 400


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).upper()))


@cache
def _spellings() -> list[tuple[str, str]]:
    """Longest first, so that DUCTILE CAST IRON is not read as CAST IRON."""
    table = published("spellings").columns
    pairs = [(word, name) for name, words in zip(table["material"], table["spellings"]) for word in words.split("|")]
    pairs += [(_plain(name), name) for name in published("materials").columns["material"]]
    return sorted(pairs, key=lambda pair: -len(pair[0]))


def recognise(text: str) -> str | None:
    """The material that a spelling names. None if it names none, or more than one."""
    rest, found = f" {_plain(text)} ", set()
    rest = re.sub(r"(?<=[A-Z]{2})(?<!PWP)(?=\d)|(?<=[A-Z])(?=[^\x00-\x7f])", " ", rest)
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

    def factors(self, diameter_mm: np.ndarray, model: RepairRateModel) -> tuple[np.ndarray, np.ndarray]:
        shaking, ground = material_factors(self.row, diameter_mm, model)
        given = ~np.isnan(self.own_k)
        return np.where(given, self.own_k, shaking), np.where(given, self.own_k, ground)


def _user_mapping(table: Table | None) -> dict[str, tuple[str | None, float]]:
    if table is None:
        return {}
    named, factor = table.find(["material"]), table.optional(["k"], np.nan, 0)
    spelling = table.need(["spelling", "as_typed", "value", "name", "material"])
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


def _likely_column(pipes: Table) -> str | None:
    """Only ever suggested: AC in a status column means active, not asbestos cement."""
    for name, column in pipes.columns.items():
        words = [word for word in column[:: len(column) // 200 + 1] if isinstance(word, str)]
        if 2 * sum(recognise(word) is not None for word in words) > len(words):
            return name
    return None


def find_materials(
    network: Network, chosen: str | None, k_column: str | None, user: Table | None, findings: Findings
) -> Materials:
    pipes, journal = network.pipes, findings.journal
    k_column = pipes.pick(k_column, columns.K)
    own_k = pipes.numbers(k_column, 0) if k_column else np.full(len(pipes), np.nan)
    if k_column:
        journal.note(tr("The repair-rate factor K comes from '{0}'.", k_column))
    column = pipes.pick(chosen, columns.MATERIAL)
    brittle = material_row("brittle")
    if column is None:
        if np.isnan(own_k[~network.is_new]).any():
            which = (
                tr("the {0:,} pipes with an empty '{1}'", int(np.isnan(own_k).sum()), k_column)
                if k_column
                else tr("all pipes")
            )
            (journal.warn if k_column else journal.note)(
                tr("No material column was found, so the repair-rate factor K is 1 (brittle) for {0}.", which)
            )
            if likely := _likely_column(pipes):
                journal.warn(
                    tr("'{0}' seems to hold materials, but is not used. If so, give it as --material-field.", likely)
                )
        return Materials(np.full(len(pipes), brittle), own_k, None)
    journal.note(tr("Materials come from '{0}'{1}", column, tr(", where K is empty.") if k_column else "."))
    typed = [value or "" for value in pipes.ids(column)]
    words = {word: place for place, word in enumerate(Counter(typed))}
    code = np.array([words[word] for word in typed])
    mapping = _user_mapping(user)
    mapped = [mapping.get(_plain(word), (None, np.nan)) for word in words]
    names = [name or recognise(word) for word, (name, _) in zip(words, mapped)]
    mapped_k = np.array([k for _, k in mapped])
    own_k = np.where(np.isnan(own_k), mapped_k[code], own_k)
    km = total_by(code, np.nan_to_num(network.pipe_total(network.link_km)), len(words))
    unknown = np.flatnonzero(np.array([name is None for name in names])[code] & np.isnan(own_k) & ~network.is_new)
    if len(unknown):
        spellings = list(words)
        odd = [
            tr("'{0}' ({1:,.3g} km)", spellings[c] or "(empty)", km[c])
            for c in sorted(set(code[unknown]), key=lambda c: -km[c])
        ]
        journal.warn(
            tr(
                "{0}: unknown materials in '{1}' were taken as brittle: {2}. Map them with --materials, "
                "or choose another column with --material-field.",
                pipes.name,
                column,
                listed(odd, 20),
            )
        )
        unknown = unknown[np.isin(unknown, network.link_pipe)]
        at = network.link_xy[np.searchsorted(network.link_pipe, unknown)]
        findings.add(
            "unknown material", pipes.name, pick(network.pipe_ids, unknown), at, pick(typed, unknown), say=False
        )
    rows = np.array([brittle if name is None else material_row(name) for name in names])
    table = Table("materials", {"spelling": texts(words), "material": texts(names), "k": mapped_k, "len_km": km})
    return Materials(rows[code], own_k, table)
