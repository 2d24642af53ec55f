"""The district, facility or pipe that an entry names."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable

import numpy as np

from ..base.errors import InputError
from ..base.language import listed, tr
from ..earthquake.reported import link_of_each_name
from ..files.cells import squeezed
from ..town.facility import Facility
from ..town.town import Town
from .entries import Entry
from .evidence import WHOLE_TOWN

_WORDS_FOR_THE_TOWN = ("", "all", "town", "wholetown", "everywhere")


def _unknown(entry: Entry, what: str, known: Iterable[str]) -> InputError:
    known = list(dict.fromkeys(known))
    if not entry.where:
        return entry.fault(tr("it names no {0}. Fill in where.", what))
    if close := difflib.get_close_matches(entry.where, known[:20_000], 3):
        return entry.fault(tr("'{0}' is no {1}. Did you mean {2}?", entry.where, what, listed(close)))
    return entry.fault(tr("'{0}' is no {1}. Those known are {2}.", entry.where, what, listed(known, 12) or tr("none")))


class Places:
    """Names are matched as typed first, and then without case or punctuation."""

    def __init__(self, town: Town) -> None:
        self._town, network = town, town.network
        self._link_of = link_of_each_name(network)
        self._stretches: dict[str, list[int]] = {}
        ids = set(network.pipe_ids)
        for link, name in enumerate(network.link_names):
            # A prepared town names a stretch after its pipe, as in P7/2. But 12 and 12/1 may be two pipes.
            whole_pipe = name.rpartition("/")[0]
            for each in {
                name,
                network.pipe_ids[network.link_pipe[link]],
                name if whole_pipe in ids else whole_pipe or name,
            }:
                self._stretches.setdefault(each, []).append(link)
        spellings: dict[str, list[str]] = {}
        for name in self._link_of:
            spellings.setdefault(squeezed(name), []).append(name)
        self._pipe_named = {word: names[0] for word, names in spellings.items() if len(names) == 1}

    def _names_of(self, facility: Facility) -> list[str]:
        network, nodes = self._town.network, len(self._town.network.node_ids)
        own = [network.node_ids[at] if at < nodes else network.link_names[at - nodes] for at in facility.places]
        return [facility.name, facility.title, *facility.name.split(", "), *own]

    def facility(self, entry: Entry, kind: str | None = None) -> int:
        """Its row in the town."""
        each = {row: own for row, own in enumerate(self._town.facilities) if kind in (None, own.kind)}
        node_ids, word = self._town.network.node_ids, squeezed(entry.where)
        rows = [row for row, own in each.items() if entry.where in self._names_of(own)]
        rows = rows or [row for row, own in each.items() if word in map(squeezed, self._names_of(own))]
        rows = rows or [row for row, own in each.items() if entry.where in [node_ids[node] for node in own.nodes]]
        if len(rows) > 1:
            titles = listed(each[row].title for row in rows)
            raise entry.fault(tr("'{0}' could be any of {1}. Write one of those, or its id.", entry.where, titles))
        if not rows:
            what = tr("tank") if kind == "tank" else tr("works, well, pump or tank")
            raise _unknown(entry, what, (own.name for own in each.values()))
        return rows[0]

    def _district(self, name: str) -> int | None:
        named = self._town.districts.named
        if number := named.get(name.lower()):
            return number
        numbers = {number for each, number in named.items() if squeezed(each) == squeezed(name)}
        return numbers.pop() if len(numbers) == 1 else WHOLE_TOWN if squeezed(name) in _WORDS_FOR_THE_TOWN else None

    def district(self, entry: Entry) -> int:
        districts, number = self._town.districts, self._district(entry.where)
        if number is None and not districts.names:
            raise entry.fault(
                tr("'{0}' is no district. Give --districts, or leave where empty for the whole town.", entry.where)
            )
        if number is None:
            raise _unknown(entry, tr("district"), districts.names)
        if number in districts.incomplete - districts.whole_network:
            raise entry.fault(tr("its district overlaps smaller ones. Give --districts without them."))
        return WHOLE_TOWN if number in districts.whole_network else number

    def _pipe(self, name: str) -> str | None:
        return name if name in self._link_of else self._pipe_named.get(squeezed(name))

    def _known_pipe(self, entry: Entry) -> str:
        if name := self._pipe(entry.where):
            return name
        raise _unknown(entry, tr("pipe"), self._link_of)

    def link(self, entry: Entry) -> int:
        """Where a report goes."""
        return self._link_of[self._known_pipe(entry)]

    def stretches(self, entry: Entry) -> list[int]:
        """All the links of the pipe."""
        return self._stretches[self._known_pipe(entry)]

    def searched(self, entry: Entry) -> list[int]:
        """The links of a pipe, or those with both ends in a district. 'pipe 3' and 'district 3' tell two apart."""
        pipe, district = self._pipe(entry.where), self._district(entry.where)
        if pipe is None and district is None and (said := re.fullmatch(r"(?i)(pipe|district) (.+)", entry.where)):
            is_pipe = said[1].lower() == "pipe"
            pipe, district = (self._pipe(said[2]), None) if is_pipe else (None, self._district(said[2]))
        if pipe and district is not None:
            raise entry.fault(
                tr("'{0}' is both a pipe and a district. Write 'pipe {0}' or 'district {0}'.", entry.where)
            )
        if pipe:
            return self._stretches[pipe]
        if district is None:
            raise _unknown(entry, tr("district or pipe"), [*self._town.districts.names, *self._link_of])
        network, districts = self._town.network, self._town.districts
        is_all = district == WHOLE_TOWN or district in districts.whole_network
        is_inside = (districts.of_node == district) | is_all
        return np.flatnonzero(is_inside[network.from_node] & is_inside[network.to_node]).tolist()
