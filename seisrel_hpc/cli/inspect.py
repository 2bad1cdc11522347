"""The commands that look at one input: a record file, or a code spectrum."""

import json
from argparse import Namespace

from seisrel_hpc.hazard.ntc import Spectrum
from seisrel_hpc.motions.readers import read_traces
from seisrel_hpc.motions.readers.stated import Stated
from seisrel_hpc.motions.traces import Trace
from seisrel_hpc.units import G


def record_info(options: Namespace) -> int:
    traces = _traces(options)
    if options.json:
        rows = [
            {"component": t.component, "dt": t.dt, "npts": len(t.acceleration), "pga": t.pga}
            for t in traces
        ]
        print(json.dumps(rows))
        return 0
    for trace in traces:
        print(
            f"Component {trace.component or 'unnamed'}: {len(trace.acceleration)} samples at "
            f"{trace.dt:g} s, PGA {trace.pga / G:.4g} g"
        )
    return 0


def record_spectrum(options: Namespace) -> int:
    from seisrel_hpc.motions.spectra import pseudo_acceleration

    periods = options.periods
    spectra = [
        (t.component, pseudo_acceleration(t, periods, options.damping)) for t in _traces(options)
    ]
    if options.json:
        print(
            json.dumps(
                [{"component": c, "periods": periods, "sa": sa.tolist()} for c, sa in spectra]
            )
        )
        return 0
    for component, sa in spectra:
        print(f"Component {component or 'unnamed'}")
        _print_spectrum(periods, (sa / G).tolist())
    return 0


def code_spectrum(options: Namespace) -> int:
    spectrum = Spectrum(options.ag, options.f0, options.tc_star, options.soil, options.topography)
    sa = spectrum.sa(options.periods, options.damping).tolist()
    if options.json:
        print(json.dumps({"periods": options.periods, "sa": sa}))
    else:
        _print_spectrum(options.periods, sa)
    return 0


def _traces(options: Namespace) -> list[Trace]:
    return read_traces(options.file, Stated(options.units, options.dt))


def _print_spectrum(periods: list[float], sa: list[float]) -> None:
    print("Period (s)   Sa (g)")
    for period, value in zip(periods, sa, strict=True):
        print(f"{period:10g}   {value:.5g}")
