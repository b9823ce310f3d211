"""Run any study by its name: ``python -m benchmarks <study> [--afresh] [its own options]``.

A study resumes from the rows that it has stored, and ``--afresh`` deletes them first. What it
prints goes to results/reports/, under the commit that made the rows and the time that they took.
With options of its own, a study keeps what it prints only if it has added rows.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.common import RESULTS

ROOT, REPORTS, MEASURED = Path(__file__).parents[1], RESULTS / "reports", "Measured at commit"
# Name: its module with any arguments, and a pattern for the files of its rows.
STUDIES = {
    "leaderboard": ("accuracy.leaderboard", "leaderboard/*.csv"),
    "long_memory": ("accuracy.long_memory", "long_memory/*.csv"),
    "persistent_ar": ("accuracy.persistent_ar", ""),
    "demand": ("accuracy.seasons demand", "seasons_demand.csv"),
    "special_days": ("accuracy.special_days", ""),
    "hierarchies": ("accuracy.hierarchies", "hierarchies.csv"),
    "counts": ("accuracy.counts", ""),
    "coverage": ("intervals.coverage", "coverage_*.csv"),
    "automatic": ("intervals.automatic", "automatic.csv"),
    "ablation": ("intervals.ablation", "ablation.csv"),
    "leverage": ("intervals.leverage", ""),
    "seasonal_coverage": ("accuracy.seasons coverage", "seasons_coverage.csv"),
    "nonstationary": ("intervals.nonstationary", ""),
    "real_data": ("intervals.real_data", ""),
    "redrawn_pbap": ("intervals.redrawn_pbap", ""),
    "events": ("irregular.events", "events.csv"),
    "events_cost": ("irregular.events --cost", ""),
    "sweep": ("irregular.sweep", "sweep_99.csv"),
    "short_windows": ("irregular.scales windows held-out", ""),
    "records": ("irregular.scales records", ""),
    "outliers": ("irregular.outliers", ""),
    "inference": ("inference.sizes", "inference.csv"),
    "memory_bias": ("inference.memory_bias", ""),
    "risk": ("risk.one_series", "risk*.csv"),
    "seeds": ("risk.one_series --seeds", ""),
    "bars": ("accuracy.seasons bars", "seasons_bars.csv"),
    "portfolios": ("risk.portfolios", "portfolios*.csv"),
    "large_book": ("risk.portfolios --size", ""),
    "speed": ("timing.speed", ""),
    "waits": ("timing.waits", ""),
    "fewer_refits": ("timing.waits --refits", ""),
    "panel_size": ("timing.panel_size", ""),
    "peak_memory": ("timing.peak_memory", ""),
    "tuning": ("tuning.constants", ""),
}


def rows_of(name):
    """Return the files of a study's rows, each with the time of its last change."""
    pattern = STUDIES[name][1]
    return {path: path.stat().st_mtime_ns for path in RESULTS.glob(pattern)} if pattern else {}


def commit():
    def git(*words):
        return subprocess.check_output(["git", *words], cwd=ROOT, text=True).strip()

    changed = git("status", "--porcelain", "sktime_lm", "benchmarks/*.py")
    return git("rev-parse", "--short", "HEAD") + " with changes" * bool(changed)


def printed_by(name, options):
    """Run a study in a new process, pass on what it prints, and return that."""
    module, *own = STUDIES[name][0].split()
    command, lines = [sys.executable, "-um", f"benchmarks.{module}", *own, *options], []
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as study:
        for line in study.stdout:
            print(line, end="", flush=True)
            lines.append(line.rstrip())
    if study.returncode:
        sys.exit(study.returncode)
    return lines


def run(name, options):
    path, before, at = REPORTS / f"{name}.txt", rows_of(name), commit()
    old = path.read_text().splitlines() if before and path.exists() else []
    heading = [line for line in old if line.startswith(MEASURED)]
    start, lines = sum(os.times()[2:4]), printed_by(name, options)
    measured = rows_of(name) != before or not (before or options)
    if measured:
        minutes = (sum(os.times()[2:4]) - start) / 60
        heading.append(f"{MEASURED} {at}, in {minutes:.1f} CPU minutes.")
    if measured or not options:
        path.write_text("\n".join([*heading, "", *lines]).rstrip() + "\n")


def main():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__, add_help=False)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--afresh", action="store_true")
    asked, options = parser.parse_known_args()
    for path in rows_of(asked.study) if asked.afresh else ():
        path.unlink()
    run(asked.study, options)


if __name__ == "__main__":
    main()
