import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from seisrel_hpc.errors import InputError
from seisrel_hpc.hazard.grid import parse_grid, read_grid
from seisrel_hpc.hazard.ntc import at_return_period
from seisrel_hpc.hazard.places import Place
from tests.hazard.files import grid_text

SITE = Place(42.02, 13.03)


@pytest.fixture(scope="module")
def national(shared):
    return read_grid(shared("data/hazard/ntc/AllegatoB.txt"))


def levels(text):
    return parse_grid(text, Path("grid.txt")).levels(SITE)


def test_the_national_grid_gives_an_independent_interpolation(national, shared):
    """At Reggio Calabria, the cell's corners are not the four nearest nodes."""
    rows = list(csv.DictReader(shared("data/hazard/sites.csv").read_text().splitlines()))
    assert len(rows) == 54
    for row in rows:
        table = national.levels(Place(float(row["lat"]), float(row["lon"])))
        ag, *others = at_return_period(table, float(row["return_period_y"]))
        assert ag == approx(float(row["ag_g"]), abs=6e-6)
        assert others == approx([float(row["F0"]), float(row["Tc_star_s"])], abs=6e-5)


def test_a_node_gives_its_own_row_in_g(national):
    """The file's first row."""
    assert national.levels(Place(45.134, 6.5448))[6] == approx([475, 0.0943, 2.44, 0.27])


@pytest.mark.parametrize("place", [Place(39.22, 9.12), Place(13.4, 42.35)])
def test_cagliari_and_swapped_coordinates_are_refused(national, place):
    with pytest.raises(InputError, match="in no cell of the grid"):
        national.levels(place)


def test_return_periods_interpolate_in_logarithms():
    table = np.array([[100, 0.1, 2, 0.3], [400, 0.4, 2, 0.3]])
    assert at_return_period(table, 200) == approx([0.2, 2, 0.3])


def test_a_spreadsheets_copy_with_node_numbers_reads_the_same():
    rows = [f"{k}\t{line}" for k, line in enumerate(grid_text().splitlines(), 13111)]
    header = "ID\tLON\tLAT" + "\tag\tFo\tT*c" * 9
    copy = "\n".join(["Allegato B", header, *rows]).replace("\t", ";").replace(".", ",")
    assert (levels(copy) == levels(grid_text())).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (grid_text(0.1), "may be in g or in g/10"),
        (grid_text().replace("13.0\t42.0\t", "42.0\t13.0\t"), "line 1: 42 must be longitude"),
        (grid_text().replace("\t0.9\t", "\t0.09\t"), "line 1: ag must rise"),
        (grid_text().replace("\t0.3\n", "\n"), "has 28 columns"),
        ("% TR=30 TR=60\n" + grid_text(), r"return periods \[30, 60\]"),
        ("\n".join(grid_text().splitlines()[1:]), "in no cell"),
    ],
    ids=range(6),
)
def test_a_wrong_grid_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        levels(text)


@given(st.integers(0, 500), st.integers(0, 9), st.text("0123456789.,;-e\t\n x", max_size=4))
def test_a_damaged_grid_is_refused_or_stays_in_range(start, length, inserted):
    text = grid_text()
    try:
        found = levels(text[:start] + inserted + text[start + length :])
    except InputError:
        return
    assert (np.diff(found[:, 1]) > 0).all() and found[-1, 1] <= 1
