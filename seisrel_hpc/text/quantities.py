"""A number with its unit, such as "450 MPa" or "6 kN/m2".

Factors are exact fractions and the result is rounded once, so "30 cm" is the very float 0.3.
"""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import pi
from typing import Self

from seisrel_hpc.units import G, acceleration_unit

LONGEST = 60
"""Characters. With the limits on exponents, this keeps every result within a float's range."""

RATIO = "1"
"""The unit of a pure number that may also be written in per cent."""


@dataclass(frozen=True)
class Unit:
    size: Fraction
    powers: tuple[int, ...]
    """Of m, kg, s, degrees, years and bytes. No return period is meant in seconds."""

    def times(self, other: Self, power: int) -> "Unit":
        powers = (a + power * b for a, b in zip(self.powers, other.powers, strict=True))
        return Unit(self.size * other.size**power, tuple(powers))


_ONE = Unit(Fraction(1), (0,) * 6)
_BASE = ("m", "kg", "s", "deg", "year", "B")
_DEFINED: tuple[tuple[str, str | Fraction, str], ...] = (
    ("%", "0.01", RATIO),
    ("‰", "0.001", RATIO),
    ("metre metres meter meters", "1", "m"),
    ("mm", "0.001", "m"),
    ("cm", "0.01", "m"),
    ("km", "1000", "m"),
    ("in inch inches", "0.0254", "m"),
    ("ft foot feet", "12", "in"),
    ("mi mile miles", "5280", "ft"),
    ("t tonne tonnes Mg", "1000", "kg"),
    ("lb lbs lbm", "0.45359237", "kg"),
    ("sec second seconds", "1", "s"),
    ("ms", "0.001", "s"),
    ("min minute minutes", "60", "s"),
    ("h hr hour hours", "60", "min"),
    ("day days", "24", "h"),
    ("years yr yrs y", "1", "year"),
    ("month months", "1/12", "year"),
    ("° degree degrees", "1", "deg"),
    ("rad radian radians", 180 / Fraction(pi), "deg"),
    ("mrad", "0.001", "rad"),
    ("g", str(G), "m/s2"),
    ("%g", "0.01", "g"),
    ("N", "1", "kg m/s2"),
    ("daN", "10", "N"),
    ("kN", "1e3", "N"),
    ("MN", "1e6", "N"),
    ("GN", "1e9", "N"),
    ("kgf", "1", "kg g"),
    ("tf", "1", "t g"),
    ("lbf", "1", "lb g"),
    ("kip kips", "1000", "lbf"),
    ("Nm", "1", "N m"),
    ("Nmm", "1", "N mm"),
    ("kNm", "1", "kN m"),
    ("MNm", "1", "MN m"),
    ("Pa", "1", "N/m2"),
    ("kPa", "1e3", "Pa"),
    ("MPa", "1e6", "Pa"),
    ("GPa", "1e9", "Pa"),
    ("psi", "1", "lbf/in2"),
    ("ksi", "1", "kip/in2"),
    ("psf", "1", "lbf/ft2"),
    ("ksf", "1", "kip/ft2"),
    ("bytes", "1", "B"),
    ("MB", "1e6", "B"),
    ("GB", "1e9", "B"),
    ("TB", "1e12", "B"),
    ("MiB", "1048576", "B"),
    ("GiB", "1024", "MiB"),
    ("TiB", "1024", "GiB"),
)
"""Spellings, and their size in a unit that comes before them."""

_KINDS = {
    RATIO: "a ratio",
    "m": "a length",
    "m2": "an area",
    "kg": "a mass",
    "s": "a time of seconds to days",
    "year": "a time of months or years",
    "deg": "an angle",
    "m/s": "a velocity",
    "m/s2": "an acceleration",
    "N": "a force",
    "N m": "a moment",
    "N/m": "a force for each length",
    "Pa": "a stress",
    "B": "a size of memory",
}
_TONS = ("ton", "tons", "tonf")

_QUANTITY = re.compile(r"([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?) ?(.*)", re.ASCII)
_TERM = re.compile(r"([A-Za-z%‰°]+)\^?(-?[1-4])?")
_PLAIN = str.maketrans("−⁻¹²³⁴·⋅×º", "--1234***°")


def starts_as_a_number(text: str) -> bool:
    return bool(_QUANTITY.match(text.translate(_PLAIN).strip()))


def converted(text: str, wanted: str) -> float:
    """In the unit ``wanted``. A ValueError's message follows the text, and gives the cause."""
    size, written = _split(text)
    given, target = unit(written), unit(wanted)
    if given.powers != target.powers:
        raise ValueError(_mismatch(given, target))
    return float(size * given.size / target.size)


def unit(written: str) -> Unit:
    """Up to three symbols with powers, and as many after one slash."""
    if written == RATIO:
        return _ONE
    plain = (acceleration_unit(written) or written).translate(_PLAIN).replace("**", "^")
    above, slash, below = plain.partition("/")
    below = below.strip()
    bracketed = below.startswith("(") and below.endswith(")")
    upper, lower = _terms(above), _terms(below[1:-1] if bracketed else below) if slash else []
    if len(lower) > 1 and not bracketed:
        raise ValueError("is ambiguous: put what follows the slash in brackets")
    result = _ONE
    for symbol, power in (*upper, *((symbol, -power) for symbol, power in lower)):
        result = result.times(_symbol(symbol), power)
    return result


def _split(text: str) -> tuple[Fraction, str]:
    if len(text) > LONGEST:
        raise ValueError(f"is over {LONGEST} characters long")
    # A superscript is a power only after a letter: "10² mm" is not 102 mm.
    if re.search(r"\d[⁻¹²³⁴]", text):
        raise ValueError("has a power of a number; write it as in 2.5e3")
    plain = " ".join(text.translate(_PLAIN).split())
    if plain.startswith("["):
        raise ValueError('is one text; in a list, quote each value, as in ["6 m", "5 m"]')
    if re.search(r"\d,\d", plain):
        raise ValueError(
            "has a comma, which may mark decimals or thousands; use a decimal point and no comma"
        )
    found = _QUANTITY.fullmatch(plain)
    if not found or found[2][:1].isdigit():
        raise ValueError("is not one number followed by its unit")
    if not found[2]:
        raise ValueError("has no unit; add one, or remove the quotes")
    return Fraction(found[1]), found[2]


def _terms(product: str) -> list[tuple[str, int]]:
    found = [_TERM.fullmatch(term) for term in re.split(r" ?[*.] ?| |-(?=\D)", product.strip())]
    if len(found) > 3 or not all(found):
        raise ValueError("is not one number followed by its unit")
    return [(term[1], int(term[2] or 1)) for term in found if term]


def _symbol(written: str) -> Unit:
    if written in _UNITS:
        return _UNITS[written]
    if written.lower() in _TONS:
        raise ValueError(
            "is ambiguous: a ton may be metric, short or long, and a mass or a force; "
            "use t, tf, kN or kip"
        )
    near = next((symbol for symbol in _UNITS if symbol.lower() == written.lower()), None)
    if not near:
        raise ValueError(f"has the unknown unit {written}")
    # Case is all that tells milli from mega, and bits from bytes.
    if len(near) == 1 or near.endswith("B") or (near[0] in "mM" and near[0] != written[0]):
        raise ValueError(f"has the unknown unit {written} (did you mean {near}?)")
    return _UNITS[near]


def _mismatch(given: Unit, target: Unit) -> str:
    if given.times(_UNITS["g"], 1).powers == target.powers and given.powers[1]:
        return "has a mass in place of a force; write kgf, tf or lbf if its weight is meant"
    if given.times(_UNITS["g"], -1).powers == target.powers and given.powers[1]:
        return "has a force in place of a mass; divide a weight by g, and write kg, t or lb"
    kinds = (kind for name, kind in _KINDS.items() if unit(name).powers == given.powers)
    return f"is {next(kinds, 'another kind of quantity')}"


_UNITS = {name: Unit(Fraction(1), tuple(int(name == other) for other in _BASE)) for name in _BASE}
for _spellings, _size, _of in _DEFINED:
    _UNITS |= dict.fromkeys(
        _spellings.split(), unit(_of).times(Unit(Fraction(_size), _ONE.powers), 1)
    )
