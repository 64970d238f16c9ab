"""Every name that a user's program can depend on. Run this module to record a new one."""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import click

from wavelane.api.openapi import openapi_document
from wavelane.api.server import OPERATIONS
from wavelane.cli.main import wavelane

RECORD = Path(__file__).parents[1] / "fixtures" / "interface.json"
PACKAGES = "wavelane", "wavelane.studies", "wavelane.gym", "wavelane.mininet_scripts"
# Users get these from public functions, and never import them.
RESULTS = (
    "network.model.Link",
    "network.model.Network",
    "network.model.Node",
    "studies.converters.placement.Trial",
    "studies.planner.result.PlannedLightpath",
    "studies.planner.result.Unroutable",
    "studies.simulator.replay.ReplayedRequest",
)
_CONSTRUCTED = "Client", "Lab", "Router", "Simulation"
_INTERNAL = "datapath_id", "problem", "log", "traces"


def present_interface():
    """For each function, class, command, route and document, its parts."""
    return dict(sorted([*_python(), *_shell("wavelane", wavelane), *_rest()]))


def lost(recorded, present):
    """What a program written against `recorded` would miss in `present`."""
    missing = [name for name in recorded if name not in present]
    for name in recorded.keys() & present.keys():
        missing += [f"{name} {part}" for part in recorded[name] if part not in present[name]]
    return missing


def _python():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            if inspect.isclass(value):
                yield from _members(path, value)
            if not inspect.isclass(value) or name in _CONSTRUCTED:
                yield f"{path}()", _parameters(value)
    for result in RESULTS:
        home, _, name = result.rpartition(".")
        yield name, _fields(getattr(importlib.import_module(f"wavelane.{home}"), name))


def _members(path, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("wavelane")]
    members = {name: value for base in ours for name, value in vars(base).items()}
    public = [name for name in members if name[0] != "_" and name not in _INTERNAL]
    yield path, sorted({*_fields(kind), *public})
    for name in public:
        if inspect.isfunction(members[name]):
            yield f"{path}.{name}()", _parameters(getattr(kind, name), skip=1)


def _fields(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "_fields", ()))


def _parameters(function, skip=0):
    """One that can be given by position is recorded with its place."""
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return [
        one.name if one.kind >= one.KEYWORD_ONLY else f"{place}:{one.name}"
        for place, one in enumerate(parameters, 1)
    ]


def _shell(name, command):
    options = [one for one in command.params if isinstance(one, click.Option) and not one.hidden]
    yield name, [flag for option in options for flag in option.opts]
    for word, below in getattr(command, "commands", {}).items():
        yield from _shell(f"{name} {word}", below)


def _rest():
    document = openapi_document(OPERATIONS)
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            query = [one["name"] for one in operation["parameters"] if one["in"] == "query"]
            yield f"{method.upper()} {path}", query
    for name, schema in document["components"]["schemas"].items():
        yield f"JSON {name}", list(schema.get("properties", ()))


if __name__ == "__main__":
    present = present_interface()
    if RECORD.exists() and (missing := lost(json.loads(RECORD.read_text()), present)):
        raise SystemExit(f"released names are gone: {', '.join(missing)}")
    lines = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in present.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
