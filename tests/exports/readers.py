"""Loads files with OpenQuake and pelicun, and prints what they make of them, as JSON.

It runs in a process of its own, on the libraries of ``readers.txt``, which are not all ours.
"""

import json
import sys

import numpy as np
from openquake.hazardlib import nrml
from openquake.risklib import read_nrml  # noqa: F401  It teaches nrml the fragility model.
from pelicun.assessment import Assessment


def fragility(path, levels):
    model = nrml.to_python(path)
    return {
        taxonomy: {"imt": imt, "format": functions.format, "states": model.limitStates}
        | {"poes": [f(np.array(levels)).tolist() for f in functions.build(model.limitStates)]}
        for (imt, taxonomy), functions in model.items()
    }


def demands(path):
    """In SI units, by type, location and direction."""
    model = Assessment({"PrintLog": False}).demand
    model.load_sample(path)
    return {"-".join(key): values.tolist() for key, values in model.sample.items()}


asked = json.load(sys.stdin)
found = {path: fragility(path, asked["levels"]) for path in asked["fragilities"]}
print(json.dumps(found | {path: demands(path) for path in asked["demands"]}))
