"""Describes the commands, with their arguments and flags."""

import typer

from girderwatch.cli import app
from tests.release.facts import spelt


def describe():
    yield from _command("girderwatch", typer.main.get_command(app), None)


def _command(name, command, parent):
    yield name
    context = command.context_class(command, parent=parent, **command.context_settings)
    position = 0
    for parameter in command.get_params(context):
        if parameter.param_type_name == "argument":
            # An argument's name is never typed, so only its place is held.
            position += 1
            spellings = [f"<{position}>"]
        else:
            spellings = parameter.opts
        if parameter.required:
            yield f"{name} | requires {spellings[0]}"
        for spelling in spellings:
            yield from (f"{name} {spelling} | {fact}" for fact in _facts(parameter))
            yield from (f"{name} {spelling} | same as {s}" for s in spellings if s != spelling)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", inner, context)


def _facts(parameter):
    if getattr(parameter, "is_flag", False):
        yield "takes no value"
    else:
        yield f"takes {parameter.nargs} values" if parameter.nargs > 1 else "takes a value"
    if parameter.multiple or parameter.nargs == -1:
        yield "repeats"
    if parameter.expose_value and not parameter.required:
        yield f"default {spelt(parameter.default)}"
    yield from (f"negated by {spelling}" for spelling in parameter.secondary_opts)
    # Where the choices are kept depends on typer's version.
    kind = getattr(parameter, "type_descriptor", None) or parameter.type
    yield from (f"choice {spelt(choice)}" for choice in getattr(kind, "choices", None) or ())
