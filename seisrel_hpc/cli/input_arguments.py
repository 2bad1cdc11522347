"""The grammar of the ``records`` and ``hazard`` commands."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from seisrel_hpc.cli.grammar import add_command, add_group, within
from seisrel_hpc.units import ACCELERATION_UNITS

MOST_PERIODS = 1000


def add_input_commands(commands: Any) -> None:
    _records(add_group(commands, "records", "inspect a ground-motion file"))
    _hazard(add_group(commands, "hazard", "compute a code spectrum"))


def _records(commands: Any) -> None:
    info = add_command(
        commands, "info", "inspect.record_info", "each trace's time step, length and peak"
    )
    spectrum = add_command(commands, "spectrum", "inspect.record_spectrum", "pseudo-acceleration")
    for command in (info, spectrum):
        command.add_argument("file", type=Path, metavar="FILE")
        command.add_argument("--units", choices=ACCELERATION_UNITS, help="if the file does not say")
        command.add_argument("--dt", type=within(float, 1e-5, 1), metavar="SECONDS")
        command.add_argument("--json", action="store_true", help="print JSON, in SI units")
    _spectrum_options(spectrum)


def _hazard(commands: Any) -> None:
    spectrum = add_command(
        commands, "spectrum", "inspect.code_spectrum", "NTC elastic spectrum, in g"
    )
    add = spectrum.add_argument
    add("--ag", type=within(float, 0.001, 1.5), required=True, help="peak acceleration on rock, g")
    add("--f0", type=within(float, 1, 5), required=True)
    add("--tc-star", type=within(float, 0.05, 1), required=True, metavar="SECONDS")
    add("--soil", type=str.upper, choices=tuple("ABCDE"), required=True)
    add("--topography", type=str.upper, choices=("T1", "T2", "T3", "T4"), default="T1")
    add("--json", action="store_true", help="print JSON")
    _spectrum_options(spectrum)


def _spectrum_options(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--periods", type=_periods, required=True, metavar="T,T,...", help="in seconds")
    add("--damping", type=within(float, 0, 0.9), default=0.05, help="a fraction (default: 0.05)")


def _periods(text: str) -> list[float]:
    periods = [within(float, 0, 100)(word) for word in text.split(",")]
    if len(periods) > MOST_PERIODS:
        raise ArgumentTypeError(f"must have at most {MOST_PERIODS} periods")
    return periods
