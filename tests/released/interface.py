"""The public interface as data. `python tests/released/interface.py` prints this version's."""

import argparse
import inspect
import json
from functools import cache

import sid
from sid.settings import COMMON


def signatures():
    """Name, kind and default of each parameter of each public function and method."""
    found = {}
    for name in sid.__all__:
        member = getattr(sid, name)
        if inspect.isfunction(member):
            found[name] = _parameters(member)
        elif inspect.isclass(member):
            for method, function in inspect.getmembers(member, inspect.isfunction):
                if not method.startswith("_"):
                    found[f"{name}.{method}"] = _parameters(function)
    return found


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def attributes():
    import numpy as np

    run = sid.generate(np.zeros((16, 16), np.uint8), seed=0)
    objects = {"sid": sid, "Run": run, "Frame": next(iter(run)), "Result": run.result()}
    return {
        name: [each for each in dir(value) if not each.startswith("_")]
        for name, value in objects.items()
    }


def flags():
    from sid.cli.arguments import build_parser

    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    return {
        name: {
            "positional": [a.dest for a in parser._actions if not a.option_strings],
            "named": [flag for a in parser._actions for flag in a.option_strings],
        }
        for name, parser in commands.choices.items()
    }


@cache
def endpoints():
    from sid.ui.limits import Limits
    from sid.ui.page.build import build_page

    return {
        name: [each["parameter_name"] for each in endpoint["parameters"]]
        for name, endpoint in build_page(Limits()).get_api_info()["named_endpoints"].items()
    }


if __name__ == "__main__":
    parts = {part.__name__: part() for part in (signatures, attributes, flags, endpoints)}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in parts.items()
    ]
    print("{\n" + ",\n".join([*lines, f'"options": {json.dumps(list(COMMON))}']) + "\n}")
