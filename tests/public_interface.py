"""What a program or a script can use of cqbayes, as plain data."""

import inspect

from typer.main import get_command

import cqbayes as cq
from cqbayes.cli import app


def _arguments(function):
    """In order, each with its default. A star marks one that can only be given by keyword."""
    return [
        "*" * (p.kind is p.KEYWORD_ONLY)
        + "**" * (p.kind is p.VAR_KEYWORD)
        + p.name
        + ("" if p.default is p.empty else f"={p.default!r}" if _plain(p.default) else "=...")
        for p in inspect.signature(function).parameters.values()
        if p.name != "self" and not p.name.startswith("_")
    ]


def _plain(value):
    return isinstance(value, str | int | float | None)


def _described(name, value):
    yield name, _arguments(value) if callable(value) and not _is_exception(value) else []
    if inspect.ismodule(value):
        members = value.__all__
    elif inspect.isclass(value) and not _is_exception(value):
        members = {*dir(value), *getattr(value, "__annotations__", ())}
    else:
        members = ()
    for member in sorted(members):
        if not member.startswith("_"):
            yield from _described(f"{name}.{member}", getattr(value, member, None))


def _is_exception(value):
    return inspect.isclass(value) and issubclass(value, Exception)


def interface():
    found = dict(pair for name in cq.__all__ for pair in _described(name, getattr(cq, name)))
    for name, command in get_command(app).commands.items():
        places = [p.name for p in command.params if p.param_type_name == "argument"]
        flags = [
            flag for p in command.params for flag in (*p.opts, *p.secondary_opts) if flag.startswith("-")
        ]
        found[f"cqbayes {name}"] = [*places, *(f"*{flag}" for flag in flags)]
    for name in ("river", "paper"):
        model = cq.Model(name)
        found[f"switches of {name}"] = [f"*{switch}={value!r}" for switch, value in model.structure.items()]
    return found
