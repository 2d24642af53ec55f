"""The `quakeline` command."""

from __future__ import annotations

import argparse
import os
import re
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from .. import __version__
from ..core.analyses.declared import ANALYSES, FIND
from ..core.analyses.jobs import JOBS
from ..core.analyses.running import run_analysis
from ..core.base.errors import Cancelled, InputError
from ..core.base.progress import Journal, Progress
from ..core.files.geopandas_backend import GeopandasBackend
from ..core.files.python_transport import python_transport
from ..core.settings.option import Option
from .find import FOLDER, find
from .find_command import found_lines
from .formats import FORMATS
from .output import check_folder, write_result
from .saved import read_settings
from .settling import Settling

_VALUE_NAMES = {
    "layer": "FILE",
    "layers": "FILE",
    "raster": "FILE",
    "folder": "DIR",
    "ids": "ID,ID",
    "numbers": "X,X",
    "number": "X",
}
_VALUE_NAMES.update(integer="N", point="LON,LAT", pairs="NAME=X,...", field="COLUMN")
_COMMANDS = {name: JOBS[name].analysis if name in JOBS else ANALYSES[name] for name in (*JOBS, *ANALYSES)}


def _add(group: Any, option: Option, is_listed: bool = True) -> None:
    shown = "" if option.default in (None, False) else f" Default: {option.default}."
    text = f"{option.label}. {option.help}{shown}".replace("%", "%%") if is_listed else argparse.SUPPRESS
    if option.kind == "flag":
        group.add_argument(option.flag, action="store_true", help=text)
    elif option.kind == "layers" or option.name in ("pipes", "nodes"):
        group.add_argument(option.flag, action="extend", nargs="+", metavar="FILE", help=text)
    else:
        group.add_argument(
            option.flag,
            metavar="|".join(option.choices) or _VALUE_NAMES.get(option.kind, option.kind.upper()),
            help=text,
        )


def _add_find(commands: Any) -> None:
    command = commands.add_parser(
        FIND.name,
        description=FIND.help,
        usage="%(prog)s [options]",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    main, more = (command.add_argument_group(title) for title in ("main options", "more options"))
    for option in FIND.options:
        _add(main if option.main else more, option)
    main.add_argument("--out", type=Path, default=Path(FOLDER), metavar="DIR", help=f"Default: {FOLDER}.")
    more.add_argument("--quiet", action="store_true", default=False, help="Leave out the notes.")


_RUN_HELP = "Run a saved settings file, or a summary.json, again."


def _other_commands() -> str:
    groups: dict[str, list[str]] = {}
    for analysis in (*ANALYSES.values(), FIND):
        if analysis.name not in JOBS:
            groups.setdefault(analysis.group, []).append(analysis.name)
    lines = [f"  {group + ':':<14}{', '.join(names)}" for group, names in {**groups, "Again": ["run"]}.items()]
    return "\n".join(["other commands, each with its own --help:", *lines])


def parser(lists_all: bool = False) -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="quakeline",
        description="Earthquake reliability of water and gas networks.",
        epilog=_other_commands(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"quakeline {__version__}")
    commands = top.add_subparsers(title="the four jobs", dest="command", required=True, metavar="COMMAND")
    for name in (*_COMMANDS, "run"):
        text = JOBS[name].help if name in JOBS else ANALYSES[name].help if name in ANALYSES else _RUN_HELP
        in_the_list: dict[str, Any] = {"help": text} if name in JOBS else {}
        command = commands.add_parser(
            name,
            description=text,
            usage="%(prog)s [options]",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
            **in_the_list,
        )
        if name == "run":
            command.add_argument("settings", type=Path)
            command.usage = "%(prog)s SETTINGS [options]"
        main, output, more = (command.add_argument_group(title) for title in ("main options", "output", "more options"))
        is_brief = name in (*JOBS, "study")
        for option in _COMMANDS[name].options if name in _COMMANDS else ():
            _add(main if option.main else more, option, option.main or lists_all or not is_brief)
        if is_brief:
            more.add_argument("--help-all", action="help", help="List every option.")
        output.add_argument(
            "--out", type=Path, default=Path("quakeline-results"), metavar="DIR", help="Default: quakeline-results."
        )
        output.add_argument("--format", choices=FORMATS, default="gpkg", help="Of the layers. Default: gpkg.")
        output.add_argument(
            "--overwrite", action="store_true", default=False, help="Replace earlier results in that folder."
        )
        output.add_argument("--quiet", action="store_true", default=False, help="Print warnings and errors only.")
    _add_find(commands)
    return top


def _with_negative_values(words: Sequence[str]) -> list[str]:
    """argparse would take -122.3,37.8 for an option."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1].startswith("--") and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _bar(settling: Settling, done: float, stage: str) -> None:
    keep = " (Ctrl-C keeps the answer so far)" if settling.is_offered and not settling.is_wanted else ""
    # A line that wraps could not be written over.
    width = shutil.get_terminal_size().columns - 1
    line = f"{done:4.0%} {stage}"[: max(width - len(keep), 4)] + keep
    print(f"\r{line[:width]:<{width}}", end="", file=sys.stderr, flush=True)


@contextmanager
def _stoppable(quiet: bool) -> Iterator[Progress]:
    """Once a study has an answer, a first Ctrl-C keeps it. Any other cancels, as SIGTERM does."""
    stop, settling = threading.Event(), Settling()

    def interrupted(*_: object) -> None:
        if settling.is_wanted or not settling.is_offered:
            raise KeyboardInterrupt
        settling.is_wanted = True
        # Not print, which may be what was interrupted.
        os.write(2, b"\nFinishing with the answer so far. Ctrl-C again cancels.\n")

    handlers: dict[int, Any] = {signal.SIGTERM: lambda *_: stop.set()}
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        handlers[signal.SIGINT] = interrupted
    is_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number, handler in handlers.items() if is_main}
    has_bar = sys.stderr.isatty() and not quiet
    try:
        yield Progress(partial(_bar, settling) if has_bar else None, stop.is_set, enough=settling)
    finally:
        if has_bar:
            print("\r" + " " * (shutil.get_terminal_size().columns - 1) + "\r", end="", file=sys.stderr)
        for number, handler in earlier.items():
            signal.signal(number, handler or signal.SIG_DFL)


_Outcome = tuple[list[str], list[str]]
"""The warnings, and the lines to print."""


def _analyse(command: str, options: dict[str, Any], quiet: bool, progress: Progress) -> _Outcome:
    out, format, overwrite = (options.pop(name) for name in ("out", "format", "overwrite"))
    said, backend = Journal(), GeopandasBackend()
    analysis, options = read_settings(options["settings"], said) if command == "run" else (_COMMANDS[command], options)
    if command in JOBS:
        JOBS[command].check(options)
    check_folder(out, overwrite)
    result = run_analysis(analysis, options, backend, progress.part(0, 0.85), said)
    result.assessment = None
    write_result(result, out, format, overwrite, backend, progress.part(0.85, 1))
    notes = [f"- {note}" for note in result.journal.notes]
    lines = [*notes, "", *result.headlines, f"Results are in {out}; open report.html there."]
    return result.journal.warnings, [] if quiet else lines


def _find(options: dict[str, Any], quiet: bool, progress: Progress) -> _Outcome:
    out = options.pop("out")
    found = find(options, out, GeopandasBackend(), python_transport, progress)
    notes = [] if quiet else [*(f"- {note}" for note in found.notes), ""]
    return found.warnings, [*notes, *found_lines(found)]


def main(arguments: Sequence[str] | None = None) -> int:
    words = _with_negative_values(sys.argv[1:] if arguments is None else arguments)
    options = vars((parser(lists_all=True) if "--help-all" in words else parser()).parse_args(words))
    command, quiet = options.pop("command"), options.pop("quiet")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _stoppable(quiet) as progress:
            if command == FIND.name:
                warnings, lines = _find(options, quiet, progress)
            else:
                warnings, lines = _analyse(command, options, quiet, progress)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except (Cancelled, KeyboardInterrupt):
        print("Cancelled. Nothing was written.", file=sys.stderr)
        return 130
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if lines:
        try:
            print("\n".join(lines), flush=True)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
