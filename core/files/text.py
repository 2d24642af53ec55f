"""Text files in the encodings that people save them in, and the guard on XML."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ..base.errors import InputError
from ..base.language import tr
from ..base.progress import Journal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_SIGNS = "\xa0°²³µ–—‘’“”€£§·½¼¾ºªŠšŽžŒœ"


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(tr("{0} cannot be read: {1}. Check the path.", path, error.strerror)) from None


def _looks_western(data: bytes) -> bool:
    """Accents come one or two at a time beside plain letters; Japanese and Chinese come in runs."""
    for run in re.finditer(rb"[\x80-\xff]+", data):
        letters = run[0].decode("cp1252", "replace")
        beside = data[max(run.start() - 1, 0) : run.start()].isalpha() or data[run.end() : run.end() + 1].isalpha()
        if len(letters) > 1 + beside or not all("À" <= c <= "ÿ" or c in _WESTERN_SIGNS for c in letters):
            return False
    return True


def decode(data: bytes, name: str, encoding: str | None, journal: Journal) -> str:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if not marked and not encoding and len(head) // 4 < head.count(0) < len(head.rstrip(b"\0")) * 0.51:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    certain = marked or encoding
    guesses = ["utf-8", *(["cp1252"] * _looks_western(data[: 2**20])), "gb2312", "cp932", "gbk", "cp1252"]
    for codec in [certain] if certain else guesses:
        try:
            text = data.decode(codec)
        except UnicodeError:
            continue
        except LookupError:
            raise InputError(tr("'{0}' is not an encoding. Try utf-8, cp1252, shift_jis or gbk.", codec)) from None
        if not certain and codec != "utf-8":
            sample = re.search(r"\w*[^\x00-\x7f]+\w*", text)
            journal.warn(
                tr(
                    "{0} does not state its encoding and was read as {1}. If '{2}' looks wrong, set --encoding.",
                    name,
                    codec,
                    sample[0][:30] if sample else "",
                )
            )
        return text.lstrip("\ufeff")
    raise InputError(
        tr("{0} is not text in {1}. Save it as UTF-8, or set --encoding.", name, certain or tr("a known encoding"))
    )


def refuse_entities(data: bytes, name: str) -> None:
    """Entities can read other files or swell without limit, and no real data set needs them."""
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError(
            tr("{0} is XML with entity declarations, which is refused. Export it again without them.", name)
        )
