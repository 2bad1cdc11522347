"""The pieces that commands are declared with. A handler is named as ``module.function``."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from typing import Any


def add_command(commands: Any, name: str, handler: str, purpose: str) -> ArgumentParser:
    command: ArgumentParser = commands.add_parser(
        name, help=purpose, description=purpose, allow_abbrev=False
    )
    command.set_defaults(handler=handler)
    return command


def add_group(commands: Any, name: str, purpose: str) -> Any:
    return commands.add_parser(name, help=purpose).add_subparsers(required=True, metavar="COMMAND")


def within(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise ArgumentTypeError(f"{text!r} must be {noun} from {low:g} to {high:g}")

    return convert
