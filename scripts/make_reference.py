"""Write what is derived from the declarations: docs/reference.md, and the texts for translators."""

from pathlib import Path

from quakeline.core.analyses import options
from quakeline.core.analyses.declared import ANALYSES, FIND
from quakeline.core.analyses.jobs import JOBS
from quakeline.core.results.fields import FIELDS
from translation_texts import linguist_file

ROOT = Path(__file__).resolve().parent.parent
GROUPS = {
    "Network": options.without(options.NETWORK, *(each.name for each in options.READING)),
    "Reading": options.READING,
    "Shaking": options.SHAKING,
    "Ground-motion uncertainty": options.SCATTER,
    "Pipe damage": options.PIPE_DAMAGE,
    "Facilities": options.FACILITIES,
    "Power": options.POWER,
    "Targets": options.TARGET,
    "Method": options.METHOD,
    "Restoration": options.RESTORATION,
    "Reported damage": options.OBSERVED,
    "People": options.PEOPLE,
    "Hydraulics": options.HYDRAULICS,
    "Timeline": options.without(options.TIMELINE, *(each.name for each in (*options.PEOPLE, *options.HYDRAULICS))),
    "Upgrades": options.UPGRADE,
    "Money": options.MONEY,
    "Projects": options.PROJECTS,
    "Seismicity": options.SEISMICITY,
    "Ground motion": options.GROUND_MOTION,
    "Maps": options.without(options.MAP, *(each.name for each in options.READING)),
    "Emergency supply and relighting": options.SERVICES,
    "Report": options.DISPLAY,
    "Parallel runs": options.POOL,
}


def option_row(option):
    choices = f" One of: {', '.join(option.choices)}." * bool(option.choices)
    default = "" if option.default is None or option.default is False else option.default
    return f"| `{option.flag}` | {option.label}. {option.help}{choices} | {default} |"


def option_table(listed):
    return "\n".join(["| option | meaning | default |", "|---|---|---|", *map(option_row, listed)])


def group_link(title, taken):
    """With the shorter of two lists: what an analysis takes from the group, or what it leaves."""
    left = [each for each in GROUPS[title] if each.name not in taken]
    word, named = ("without", left) if len(left) < len(taken) else ("only", taken.values())
    flags = ", ".join(f"`{each.flag}`" for each in named)
    return f"[{title}](#{title.lower().replace(' ', '-')})" + f" ({word} {flags})" * bool(flags)


def reference():
    parts = [
        "# Reference",
        "Written by `scripts/make_reference.py`. The option `--pipes-layer` is `pipes_layer` in Python and "
        "`PIPES_LAYER`\n"
        "in Processing. An analysis's own table overrules the shared ones. [Scripting](scripting.md) has the output "
        "options and files.",
        "## The four jobs",
        "These are the options that each job needs most. `forecast` and `plan` both run [study](#study), which is\n"
        "their name in Python and Processing.",
    ]
    for job in JOBS.values():
        main = [option for option in job.analysis.options if option.main]
        every = f"[All its options](#{job.analysis.name})."
        parts += [f"### {job.title}", f"`quakeline {job.name}`. {job.help} {every}", option_table(main)]
    parts.append("## Every analysis")
    for analysis in (*ANALYSES.values(), FIND):
        own, groups = {option.name: option for option in analysis.options}, []
        for title, group in GROUPS.items():
            taken = {each.name: each for each in group if each.name in own}
            same = [name for name, each in taken.items() if option_row(own[name]) == option_row(each)]
            if same:
                groups.append(group_link(title, taken))
                own = {name: option for name, option in own.items() if name not in same}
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
