"""Write what is derived from the declarations: docs/reference.md, and the texts for translators."""

from pathlib import Path

from quakeline.core.analyses import options
from quakeline.core.analyses.declared import ANALYSES, FIND
from quakeline.core.results.fields import FIELDS
from translation_texts import linguist_file

ROOT = Path(__file__).resolve().parent.parent
GROUPS = {
    "Network": options.NETWORK,
    "Shaking": options.SHAKING,
    "Ground-motion uncertainty": options.SCATTER,
    "Pipe damage": options.PIPE_DAMAGE,
    "Facilities": options.FACILITIES,
    "Power": options.POWER,
    "Targets": options.TARGET,
    "Method": options.METHOD,
    "Restoration": options.RESTORATION,
    "Reported damage": options.OBSERVED,
    "Upgrades": options.UPGRADE,
    "Ground motion": options.GROUND_MOTION,
    "Parallel runs": options.POOL,
}


def option_table(listed):
    rows = ["| option | meaning | default |", "|---|---|---|"]
    for option in listed:
        choices = f" One of: {', '.join(option.choices)}." * bool(option.choices)
        default = "" if option.default is None or option.default is False else option.default
        rows.append(f"| `{option.flag}` | {option.label}. {option.help}{choices} | {default} |")
    return "\n".join(rows)


def reference():
    parts = [
        "# Reference",
        "Written by `scripts/make_reference.py`. The option `--pipes-layer` is `pipes_layer` in Python and "
        "`PIPES_LAYER`\n"
        "in Processing. [Scripting](scripting.md) has the output options and files.",
        "## Analyses",
    ]
    for analysis in (*ANALYSES.values(), FIND):
        own, groups = {option.name: option for option in analysis.options}, []
        for title, group in GROUPS.items():
            same = [
                each
                for each in group
                if each.name in own and (own[each.name].help, own[each.name].default) == (each.help, each.default)
            ]
            if len(same) > 0.6 * len(group):
                left = ", ".join(f"`{each.flag}`" for each in group if each.name not in own)
                groups.append(f"[{title}](#{title.lower().replace(' ', '-')})" + f" (without {left})" * bool(left))
                own = {name: option for name, option in own.items() if name not in {each.name for each in same}}
        outputs = ", ".join(f"`OUTPUT_{name.upper()}`" for name in analysis.outputs)
        parts += [f"### {analysis.name}", f"{analysis.title}. {analysis.help}", f"Processing outputs: {outputs}."]
        parts += [f"Shared options: {', '.join(groups)}."] * bool(groups) + [option_table(own.values())] * bool(own)
    parts.append("## Shared options")
    for title, group in GROUPS.items():
        parts += [f"### {title}", option_table(group)]
    rows = [f"| `{name}` | {field.title} | {field.help} |" for name, field in FIELDS.items()]
    return (
        "\n\n".join([*parts, "## Result fields", "\n".join(["| field | label | meaning |", "|---|---|---|", *rows])])
        + "\n"
    )


def generated():
    return {ROOT / "docs" / "reference.md": reference(), ROOT / "resources" / "i18n" / "quakeline.ts": linguist_file()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
