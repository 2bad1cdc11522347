"""The study of the frame with and without dampers, on both engines: speed, drifts and fragilities.

Each engine runs the job through the command on two workers. Its time is the sum over the cases,
with building the model, and without starting Python or compiling. Exits with 1 on a missed target.
"""

import csv
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import study

from seisrel_hpc.engines.protocol import Status

JOB = study.JOBS / "damper_frame.toml"


def columns(folder: Path) -> dict[str, np.ndarray]:
    with h5py.File(folder / "results.h5") as file:
        return {
            "design": file["cases/design"][:],
            "status": file["status"][:],
            "drift": file["responses/drift"][:].max(axis=(1, 2)),
            "seconds": file["diagnostics/seconds"][:],
        }


def table(folder: Path, name: str) -> list[dict[str, str]]:
    with (folder / "tables" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cases(native: Path, opensees: Path) -> list[bool]:
    ours, theirs = columns(native), columns(opensees)
    standing = (ours["status"] == Status.completed) & (theirs["status"] == Status.completed)
    apart = np.abs(ours["drift"] / theirs["drift"] - 1)
    study.print_header("Design", "Native, ms", "OpenSees, s", "Ratio", "Collapses", "Unconverged")
    ratios = []
    for index, row in enumerate(table(native, "status")):
        own = ours["design"] == index
        timed = own & (ours["status"] == theirs["status"])
        quick, slow = ours["seconds"][timed].mean(), theirs["seconds"][timed].mean()
        ratios.append(slow / quick)
        endings = (
            ", ".join(str(np.sum(found["status"][own] == status)) for found in (ours, theirs))
            for status in (Status.collapsed, Status.not_converged)
        )
        study.print_row(
            row["design"], f"{1e3 * quick:.1f}", f"{slow:.2f}", f"{ratios[-1]:.0f}×", *endings
        )
    print(
        f"\n{len(apart)} cases; {standing.sum()} stand in both engines, with drifts at worst "
        f"{apart[standing].max():.1%} apart; {np.sum(ours['status'] != theirs['status'])} end "
        "differently.\n"
    )
    median, high = np.quantile(apart[standing], [0.5, 0.95])
    stuck = np.mean(ours["status"] == Status.not_converged)
    study.print_header("Figure", "Measured", "Target", "")
    return [
        study.verdict("Speed, slowest design", f"{min(ratios):.0f}×", "200×", min(ratios) >= 200),
        study.verdict("Peak drift, median case", f"{median:.2%}", "2%", median <= 0.02),
        study.verdict("Peak drift, 95th percentile", f"{high:.2%}", "10%", high <= 0.1),
        study.verdict("Native runs not converged", f"{stuck:.1%}", "under 1%", stuck < 0.01),
    ]


def fragilities(native: Path, opensees: Path) -> list[bool]:
    pairs = list(zip(table(native, "fragility"), table(opensees, "fragility"), strict=True))
    fitted = [pair for pair in pairs if all(row["median_g"] and row["dispersion"] for row in pair)]
    lonely = sum(bool(a["median_g"]) != bool(b["median_g"]) for a, b in pairs)
    median = max(abs(float(a["median_g"]) / float(b["median_g"]) - 1) for a, b in fitted)
    spread = max(abs(float(a["dispersion"]) - float(b["dispersion"])) for a, b in fitted)
    worst = f"worst of {len(fitted)}"
    return [
        study.verdict(f"Fragility median, {worst}", f"{median:.2%}", "5%", median <= 0.05),
        study.verdict(f"Its dispersion, {worst}", f"{spread:.3f}", "0.03", spread <= 0.03),
        study.verdict("Fragilities that one engine alone fits", str(lonely), "0", not lonely),
    ]


def main() -> int:
    parser = study.options(__doc__)
    parser.add_argument("--samples", type=int, default=20, help="records in each stripe")
    parser.add_argument("--out", type=Path, help="keep the two runs here, and resume them")
    options = parser.parse_args()
    study.print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        folders = [(options.out or Path(scratch)) / name for name in ("native", "opensees")]
        for folder in folders:
            flags = ("--engine", folder.name, "--audit", 0, "--records", options.records)
            study.run(JOB, folder, *flags, "--set", f"sampling.samples={options.samples}")
        met = cases(*folders) + fragilities(*folders)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
