"""Fuzz the readers of hazard curves, of the NTC grid and of target spectra, with atheris.

    python benchmarks/fuzz_hazard.py -max_total_time=60

Any outcome but an InputError or a valid result is a crash. Other options go to libFuzzer.
"""

import contextlib
import json
import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["seisrel_hpc"]):
    from seisrel_hpc.errors import InputError
    from seisrel_hpc.hazard.grid import parse_grid
    from seisrel_hpc.hazard.places import Place
    from seisrel_hpc.hazard.readers import parse_curves
    from seisrel_hpc.motions.targets import parse_target
    from seisrel_hpc.text import decode

NODE = "".join(f"\t{0.5 * k}\t2.4\t0.3" for k in range(1, 10))
METADATA = {"imt": {"value": "SA1P0"}, "latitude": 34, "longitude": -118, "xvalues": [0.1, 1]}
LABELS = {"xlabel": "Ground Motion (g)", "ylabel": "Annual Frequency of Exceedence"}
TOTAL = {"component": "Total", "yvalues": [0.01, 0]}
SEEDS = [
    "#,,\"kind='mean', investigation_time=50.0, imt='SA(1.0)'\"\n"
    "lon,lat,depth,poe-0.01,poe-0.1,poe-0.4,poe-2\n13.4,42.3,0,1.0,1.0E-01,2E-02,0\n",
    "name,lon,lat,0.01,0.1,1.0\nSite A,-122.0,38.0,2e-02,2e-03,1e-05\n",
    json.dumps({"response": [{"metadata": METADATA | LABELS, "data": [TOTAL]}]}),
    "Site A\nSa(T=1 s, 2%) [m/s2];probability in 50 years (%)\n0,5;50\n2,5;10\n",
    "return period,PGA (g),PGV (cm/s),annual rate\n50,0.1,8,0.02\n475,0.25,21,0.0021\n",
    "% TR=30 TR=50 TR=72 TR=101 TR=140 TR=201 TR=475 TR=975 TR=2475\n"
    + "".join(f"{x}\t{y}{NODE}\n" for x in (13.0, 13.067) for y in (42.0, 42.05)),
    "period (s),median Sa (g),sigma\n0.1,0.5,0.6\n1,0.2,0.7\n5,0.02,0.7\n",
]


def read_every_way(content: bytes) -> None:
    text, path = decode(content), Path("input.csv")
    with contextlib.suppress(InputError):
        for curve in parse_curves(text, path):
            levels, rates = curve.levels, curve.annual_rates
            assert np.isfinite([levels, rates]).all() and levels[0] > 0 and rates[-1] >= 0
            assert (np.diff(levels) > 0).all() and (np.diff(rates) <= 0).all()
    with contextlib.suppress(InputError):
        assert np.isfinite(parse_grid(text, path).levels(Place(42.02, 13.03))).all()
    with contextlib.suppress(InputError):
        target = parse_target(text, path)
        assert np.isfinite([target.periods, target.log_median, target.sigma]).all()


def main() -> None:
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_text(seed)
        limits = ["-max_total_time=60", "-timeout=5", "-max_len=4096"]
        atheris.Setup([sys.argv[0], corpus, *limits, *sys.argv[1:]], read_every_way)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
