"""What the words in status, role and yes-or-no columns mean. Each function takes a word without case or punctuation."""

from __future__ import annotations

import re
from typing import Literal

Status = Literal["open", "closed", "disused"]

# In order: "to be abandoned" is still in service, and "inactive" holds "active". 1301 to 1308 are QWAT's codes.
_STATUSES: tuple[tuple[Status, str], ...] = (
    ("open", r"^(tobe|pending|plannedfor)(aband|retir|remov|replac)"),
    (
        "disused",
        r"aband|remov|retire|decomm|propos|plan(ned|if)|future|notbuilt|underconstr|destroy|disused|shutdown|proje[ck]?t"
        r"|d[ée]saffect|d[ée]truit|stillgelegt|geplant|撤去|廃止|計画|^(ab[nd]?|rem|ret|prp|plan|design|approved|130[34568])$",
    ),
    (
        "closed",
        r"closed|shut|isolated|outofservice|notin(service|use)|inactive|disabled|offline|horsservice|ferm[ée]|cerrad"
        r"|^(non|not|in)operat|notactive|tidakaktif|fueradeservicio|zatvoren|"
        r"deactivat|geschlossen|au(ss|ß)erbetrieb|閉|休止|^(off|oos|nc|1302)$",
    ),
    (
        "open",
        r"open|a[ck]ti[vf]|supply|standby|"
        r"running|in(service|use|betrieb)|existing|operat|asbuilt|enservice|enfonction|"
        r"enservicio|ouvert|abiert|ficti|開|使用|既設|供用"
        r"|^(|cv|live|on|act?|a|1301|1307)$",
    ),
)
_SOURCE = re.compile(
    r"(source|reservoir|réservoir|tank|well|wellfield|plant|tower|borehole|spring|intake|citygate|fixedhead|waterworks)s?$"
    r"|^(works|supply|wtp|wtw|captage|bores?|gravity(fed|supply)?|bulk(water)?(supply|connection|import)?)$|配水池|水源|浄水場"
)
_NOT_SOURCE = re.compile(r"surge|septic|fire|wetwell|drywell|monitor|stairwell|power|waste|sewage|nonsource|notsource")
_WELL = re.compile(r"(?<!clear)well|bore")
_WORKS = re.compile(r"plant|wtp|wtw|works|spring|intake|captage|水源|浄水場")
_UNPUMPED = re.compile(r"gravit|spring|bulk|import|wholesale|intertie|interconnect|自然流下|受水")
_CRITICAL_SITE = re.compile(
    r"hospital(?!ity)|criticalsite|hôpital|clinic|dialysis|(nursing|care|rest)home|firestation|shelter|病院"
)
_PUMP = re.compile(r"pump|booster")
_OTHER_FACILITY = re.compile(r"office|depot|school")
"""Not stations, plants or tanks, which may well be all the customers of a trunk network."""
_PREMISES = re.compile(r"customer|consumer|premise|address|household|serviceconnection|^(water|service)?meters?$")
DEMAND_WORDS = {"demand", "customer", "consumer", "sink"}
_YES = {
    "1",
    "true",
    "yes",
    "y",
    "t",
    "cv",
    "x",
    "oui",
    "ja",
    "si",
    "sí",
    "wahr",
    "vrai",
    "ok",
    "verdadero",
    "済",
    "はい",
}
_NO = {"", "0", "false", "no", "n", "f", "non", "nein", "falsch", "faux", "falso", "未", "いいえ"}
# In order: "not repaired" holds "repaired", and a closed valve mends nothing. A cancelled report needs no crew either.
_UNREPAIRED = re.compile(
    r"^(not|non|un|in)(yet)?(repair|fix|complet|resolv|done|start|assign)|tobe|await|pending|need|requir|partial|temp"
    r"|valve|isolat|shut|open|progress|ongoing|underrepair|todo|reported|assigned|dispatch|schedul|onhold|未"
    r"|^(new|active|confirmed)$"
)
_REPAIRED = re.compile(
    r"done|repaired|fixed|mended|replaced|complet|closed|finished|resolved|restored|cancel|duplicate|void"
    r"|no(leak|damage|fault)|falsealarm|完了|済|^\d{6}"
)
_ORDINARY = re.compile(r"no[nt]?(critical|priority)|none|normal|standard|ordinary|regular|low|aucun|keine")
_INOPERABLE = re.compile(r"^(in|un|no[nt]?)(opera|usable|function|work)|broken|seized|stuck|frozen|fail|defect|buried")
_OPERABLE = re.compile(r"opera|usable|function|work|^(|good|fair|poor|excellent|new|ok)$")
SIGNS = {**dict.fromkeys("✓✔☑✅√○◯", "yes"), **dict.fromkeys("✗✘☐❌×", "no")}


def status_of(word: str) -> Status | None:
    return next((status for status, pattern in _STATUSES if re.search(pattern, word)), None)


def is_source(word: str) -> bool:
    return bool(_SOURCE.search(word)) and not _NOT_SOURCE.search(word)


def is_no_source(word: str) -> bool:
    """Such as a surge tank, or a monitoring well."""
    return bool(_NOT_SOURCE.search(word))


def is_works(word: str) -> bool:
    """A source that makes water, and does not just hold it."""
    return (is_well(word) or bool(_WORKS.search(word))) and not re.search("reservoir|storage", word)


def is_well(role: str) -> bool:
    return bool(_WELL.search(role))


def needs_no_power(role: str) -> bool:
    """A source that feeds by gravity, or a connection through which a bulk supplier delivers under pressure."""
    return bool(_UNPUMPED.search(role)) and not _PUMP.search(role)


def is_pump_station(role: str) -> bool:
    return bool(_PUMP.search(role))


def is_premises(role: str) -> bool:
    """Customers that are mapped where they live, and not where the main runs."""
    return bool(_PREMISES.search(role))


def site_class_in(name: str) -> str | None:
    """The class of critical site that a name such as City_Hospitals speaks of."""
    found = _CRITICAL_SITE.search(name)
    return found[0] if found and found[0] != "criticalsite" else None


def is_critical_site(role: str) -> bool:
    return bool(_CRITICAL_SITE.search(role))


def is_facility(role: str) -> bool:
    """A point that is mapped for its own sake, and does not stand for the customers round it."""
    return is_critical_site(role) or is_pump_station(role) or bool(_OTHER_FACILITY.search(role))


def is_one_way(kind: str) -> bool:
    """Pumps, and valves that pass no water backwards."""
    return bool(
        re.search(
            r"^pumps?$|pump(ing)?station|booster|checkvalve|nonreturn|reducingvalve|^(prv|psv|nrv|cv|check)$", kind
        )
    )


def yes_or_no(word: str) -> bool | None:
    return True if word in _YES else False if word in _NO else None


def is_repaired(word: str) -> bool | None:
    """A date counts as yes."""
    if _UNREPAIRED.search(word):
        return False
    return True if _REPAIRED.search(word) else yes_or_no(word)


def is_cancelled(word: str) -> bool:
    """Of a report that turned out to be no damage, or the same as another."""
    return bool(re.search(r"cancel|duplicate|void|no(leak|damage|fault)|falsealarm", word))


def is_under_way(word: str) -> bool:
    return bool(re.search(r"^(work)?(inprogress|ongoing|underrepair|underway|started)$", word))


def is_critical(word: str) -> bool:
    """Any word but a way of saying no is a class of critical site."""
    return word not in _NO and not _ORDINARY.fullmatch(word)


def is_broken(word: str) -> bool:
    return bool(_INOPERABLE.search(word))


def is_operable(word: str) -> bool | None:
    """Of a valve, which is taken to work where nothing is said."""
    if is_broken(word):
        return False
    return True if _OPERABLE.search(word) else yes_or_no(word)
