"""Every text that a user of the plugin can see, as a Qt Linguist file."""

import ast
from html import escape
from pathlib import Path

from quakeline.core.analyses.declared import ANALYSES, FIND
from quakeline.core.base.language import count_template, spelled_out
from quakeline.core.network.findings import KINDS
from quakeline.core.results.fields import FIELDS
from quakeline.ui.report.content import PLAIN_COLUMNS

ROOT = Path(__file__).resolve().parent.parent
# For each function, the arguments that are texts.
_TEXT_ARGUMENTS = {"tr": [0], "translatable": [0], "Listing": [0], "Option": [2, 3]}
_MAKE_OUTPUTS = ("table", "rows", "layer")


def _declared():
    for analysis in (*ANALYSES.values(), FIND):
        yield from (analysis.title, analysis.group, analysis.help, *map(spelled_out, analysis.outputs))
        yield from (text for option in analysis.options for text in (option.label, option.help))
    yield from (text for field in FIELDS.values() for text in (field.label, field.unit, field.help))
    yield from map(spelled_out, PLAIN_COLUMNS)
    yield from (text for kind, words in KINDS.items() for text in (kind, *words))


def _in_call(call):
    name = getattr(call.func, "id", getattr(call.func, "attr", ""))
    constants = {place: each.value for place, each in enumerate(call.args) if isinstance(each, ast.Constant)}
    yield from (constants[place] for place in _TEXT_ARGUMENTS.get(name, []) if place in constants)
    if name == "counted":
        yield from (count_template(constants[1], plural) for plural in (False, True))
    if name in _MAKE_OUTPUTS and isinstance(constants.get(0), str):
        yield spelled_out(constants[0])


def texts():
    found = set(_declared())
    for path in [ROOT / "plugin.py", *(ROOT / "ui").rglob("*.py"), *(ROOT / "core").rglob("*.py")]:
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        found.update(text for node in nodes if isinstance(node, ast.Call) for text in _in_call(node))
    return found - {""}


def linguist_file(translate=None):
    """Without `translate`, every text is left for the translator."""

    def translation(text):
        return (
            f"<translation>{escape(translate(text))}</translation>" if translate else '<translation type="unfinished"/>'
        )

    messages = "".join(
        f"<message><source>{escape(text)}</source>{translation(text)}</message>\n" for text in sorted(texts())
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<TS version="2.1" sourcelanguage="en"><context><name>'
        f"Quakeline</name>\n{messages}</context></TS>\n"
    )
