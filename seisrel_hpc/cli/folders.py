"""The commands that take a run's folder: status, reduce and report."""

from argparse import Namespace

from seisrel_hpc.cli.terminal import counts_line, print_findings
from seisrel_hpc.study.status import folder_status


def status(options: Namespace) -> int:
    found = folder_status(options.folder)
    print(found.title)
    print(counts_line(found.counts))
    if found.running:
        print(f"Running, as {found.running}")
    else:
        print("Stopped: run the same command to resume" if found.counts["pending"] else "Finished")
    return 0


def reduce(options: Namespace) -> int:
    from seisrel_hpc.study.reduce import reduce_folder

    print_findings(reduce_folder(options.folder), options.folder)
    return 0


def report(options: Namespace) -> int:
    from seisrel_hpc.study.reduce import report_folder

    print_findings(report_folder(options.folder), options.folder)
    return 0
