"""The command's subcommands and flags, built from the declared settings."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from sid.errors import InputError
from sid.rules import Choice, ChoiceOrMask, Model, Rule, Switch, Text
from sid.settings import COMMON, ROLES, SELECTING, TASKS, Task
from sid.version import VERSION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def parse(argv: Sequence[str]) -> dict[str, Any]:
    # argparse would take an offset such as -40,10 for a flag.
    words = [f" {word}" if re.fullmatch(r"-[0-9.]+(,-?[0-9.]+)+", word) else word for word in argv]
    return vars(build_parser(each="--each" in words).parse_args(_with_task(words)))


def _with_task(argv: Sequence[str]) -> list[str]:
    """`sid --from result.png ...` may leave out the subcommand, which the recipe knows."""
    if argv and argv[0] in TASKS:
        return list(argv)
    finder = _Parser(prog="sid", add_help=False, allow_abbrev=False)
    finder.add_argument("--from", dest="recipe")
    found, rest = finder.parse_known_args(argv)
    if found.recipe is None:
        return list(argv)
    from sid.runs.recipe import Recipe

    task = [] if rest and rest[0] in TASKS else [Recipe.read(found.recipe).task]
    return [*task, *rest, "--from", found.recipe]


def build_parser(each: bool = False) -> argparse.ArgumentParser:
    """With `each`, all that is not a flag is a first picture, so second inputs must be named."""
    parser = _Parser(
        prog="sid",
        description="New pictures from one picture's own patches, with no training.",
        epilog="Example: sid generate cliffs.jpg -o wide.png --size 1600x600 --seed 7",
    )
    parser.add_argument("--version", action="version", version=f"sid {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, task in TASKS.items():
        summary = task.summary
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        _add_inputs(command, task, each)
        _add_output(command, task)
        common = command.add_argument_group("common settings")
        for setting, rule in COMMON.items():
            _add_setting(common, setting, rule)

    _add_selecting(commands)
    summary = "List the styles that text style chooses among, the best for a prompt first."
    listing = commands.add_parser(
        "references", help=summary, description=summary, allow_abbrev=False
    )
    listing.add_argument("prompt", nargs="?", help="without one, no model is needed")
    listing.add_argument("--folder", help="your own pictures, in place of ours")

    app = commands.add_parser("app", help="Serve the app.", allow_abbrev=False)
    app.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    app.add_argument("--port", type=int, help="default: the first free one from 7860")
    app.add_argument("--share", action="store_true", help="also open a public Gradio link")
    app.add_argument("--login", "--auth", metavar="USER:PASSWORD", help="or set SID_LOGIN")
    app.add_argument("--max-pixels", type=int, metavar="N", help="the largest picture admitted")
    app.add_argument(
        "--no-selection-models",
        action="store_true",
        help="never fetch or load them: select by colour, and guess at subjects",
    )
    return parser


def _add_selecting(commands: Any) -> None:
    summary = "Write a mask of the subjects, of a class, or of the thing at a point or in a box."
    command = commands.add_parser("select", help=summary, description=summary, allow_abbrev=False)
    add = command.add_argument
    add("source", help="the picture to look at")
    add("what", nargs="?", default=argparse.SUPPRESS, help="or give --what")
    _add_setting(command, "what", SELECTING["what"])
    add("--at", action="append", metavar="X,Y", help=SELECTING["at"].effect + " May be repeated.")
    add("--box", metavar="L,T,R,B", help=SELECTING["box"].effect)
    add("-o", "--output", metavar="FILE", help="default: SOURCE-mask.png here")
    add("--force", action="store_true", help="replace a file that exists")
    add("--max-pixels", type=int, metavar="N", help="admit larger pictures that you trust")
    add("-q", "--quiet", action="store_true", help="show no progress")


def _add_inputs(command: argparse.ArgumentParser, task: Task, each: bool) -> None:
    first, *others = task.pictures
    is_many = each or task.mixes_sources
    command.add_argument(first, nargs="+" if is_many else None, help=ROLES[first].help)
    # A second required input may follow the first, or be named.
    others += [name for name in task.required if isinstance(task.rules[name], Text)]
    for name in [] if each else others:
        command.add_argument(
            name, nargs="?", default=argparse.SUPPRESS, help=f"or give {flag_for(name)}"
        )
    for name in (each for each in task.roles[1:] if each not in task.rules):
        role = ROLES[name]
        action, more = ("append", "; may be repeated") if role.is_list else ("store", "")
        command.add_argument(flag_for(name), action=action, metavar="FILE", help=role.help + more)
    for setting, rule in task.rules.items():
        _add_setting(command, setting, rule)


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def _add_setting(group: argparse._ActionsContainer, name: str, rule: Rule) -> None:
    flag, effect = flag_for(name), rule.effect
    if isinstance(rule, Model) and rule.switch:
        effect += " Alone, the small FLUX one; or give a name or folder."
        group.add_argument(flag, nargs="?", const=True, metavar="MODEL", help=effect)
    elif isinstance(rule, Switch) and rule.default:
        group.add_argument(flag, action=argparse.BooleanOptionalAction, help=effect)
    elif name == "size":
        effect += " May be repeated, for a picture of each."
        group.add_argument(flag, action="append", type=rule.parse, help=effect)
    elif isinstance(rule, Switch):
        group.add_argument(flag, action="store_const", const=True, help=effect)
    else:
        choices = f" {rule.allowed.capitalize()}." if isinstance(rule, Choice) else ""
        choices += " Or a mask's file." * isinstance(rule, ChoiceOrMask)
        default = "" if rule.default is None else f" Default: {rule.default}."
        group.add_argument(flag, type=rule.parse, help=effect + choices + default)


def _add_output(command: argparse.ArgumentParser, task: Task) -> None:
    group = command.add_argument_group("files")
    add = group.add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="its extension sets the format (default: a new PNG here)",
    )
    add("--force", action="store_true", help="replace files that exist")
    add("--count", type=int, default=1, metavar="N", help="make N pictures, from consecutive seeds")
    if "borders" in task.roles:
        add("--set", action="store_true", help="with --count: tiles that can be laid in any order")
    add(
        "--apply",
        action="append",
        default=[],
        metavar="MAP",
        help="rearrange this aligned picture in the same way, into OUTPUT-MAP; may be repeated",
    )
    add(
        "--apply-normal",
        action="append",
        default=[],
        metavar="MAP",
        help="the same for a normal map, whose vectors are set right",
    )
    add(
        "--each",
        action="store_true",
        help="make a job of each picture named, or in a folder named; -o is then a folder, "
        "and a mask or a map may be a folder of them, paired by name",
    )
    add("-r", "--recursive", action="store_true", help="with --each: go into subfolders too")
    add(
        "--from",
        dest="recipe",
        metavar="RESULT",
        help="take the seed and settings from a saved result",
    )
    add(
        "--redo",
        action="append",
        default=[],
        metavar="MASK",
        help="then draw this region of the result again, usually with --from; may be repeated",
    )
    add("--redo-seed", type=int, metavar="N", help="the seed for that (default: a new one)")
    add("--max-pixels", type=int, metavar="N", help="admit larger pictures that you trust")
    add("-q", "--quiet", action="store_true", help="show no progress")
