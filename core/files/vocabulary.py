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
        r"aband|remov|retire|decomm|propos|plan(ned|if)|future|notbuilt|underconstr|destroy|disused|shutdown|projec?t"
        r"|d[ée]saffect|d[ée]truit|stillgelegt|geplant|撤去|廃止|計画|^(ab[nd]?|rem|ret|prp|design|approved|130[34568])$",
    ),
    (
        "closed",
        r"closed|shut|isolated|outofservice|notin(service|use)|inactive|disabled|offline|horsservice|ferm[ée]|cerrad"
        r"|geschlossen|au(ss|ß)erbetrieb|閉|休止|^(off|oos|nc|1302)$",
    ),
    (
        "open",
        r"open|activ|in(service|use|betrieb)|existing|operat|asbuilt|enservice|ouvert|abiert|ficti|開|使用|既設|供用"
        r"|^(|cv|live|on|act?|a|1301|1307)$",
    ),
)
_SOURCE = re.compile(
    r"(source|reservoir|réservoir|tank|well|wellfield|plant|tower|borehole|spring|intake|citygate|fixedhead|waterworks)s?$"
    r"|^(supply|wtp|wtw|captage)$|配水池|水源|浄水場"
)
_NOT_SOURCE = re.compile(r"surge|septic|fire|wetwell|drywell|monitor|stairwell|power|waste|sewage|nonsource|notsource")
DEMAND_WORDS = {"demand", "customer", "consumer", "sink"}
_YES = {"1", "true", "yes", "y", "t", "cv", "x", "oui", "ja", "si", "sí", "wahr", "vrai", "ok", "済", "はい"}
_NO = {"", "0", "false", "no", "n", "f", "non", "nein", "falsch", "faux", "未", "いいえ"}
_REPAIRED = {"done", "repaired", "fixed", "complete", "completed", "closed", "finished", "完了"}
_UNREPAIRED = {"open", "pending", "todo", "reported", "inprogress", "new", "assigned"}
SIGNS = {**dict.fromkeys("✓✔☑✅√○◯", "yes"), **dict.fromkeys("✗✘☐❌×", "no")}


def status_of(word: str) -> Status | None:
    return next((status for status, pattern in _STATUSES if re.search(pattern, word)), None)


def is_source(word: str) -> bool:
    return bool(_SOURCE.search(word)) and not _NOT_SOURCE.search(word)


def is_one_way(kind: str) -> bool:
    """Pumps, and valves that pass no water backwards."""
    return bool(re.search(r"^pumps?$|pump(ing)?station|booster|checkvalve|nonreturn|^(prv|psv|nrv|cv|check)$", kind))


def yes_or_no(word: str) -> bool | None:
    return True if word in _YES else False if word in _NO else None


def is_repaired(word: str) -> bool | None:
    """A date counts as yes."""
    if word in _REPAIRED or re.match(r"\d{6}", word):
        return True
    return False if word in _UNREPAIRED else yes_or_no(word)
