"""`marine-psf assess`: rams, ordinary work, sensor faults and a search for holes, on one boat."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from marine_psf_ros.base.errors import InputError
from marine_psf_ros.cli.worker_options import add_worker_options

if TYPE_CHECKING:
    from marine_psf_ros.study.assessment.trials import Result, Trial
    from marine_psf_ros.study.campaigns.ledger import Ledger

_LARGEST = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags."""
    add = parser.add_argument
    add("--profile", required=True, help="the vessel: a shipped name, or a file")
    add("--period", type=float, default=0.1, help="control period in seconds (default: 0.1)")
    add("--size", type=int, default=1, metavar="N", help="times as many trials (default: 1)")
    add_worker_options(parser)
    add("--out", metavar="DIR", help="folder to write or to resume (default: a new one in runs/)")
    add("--json", action="store_true", help="print the summary as JSON")


def run(args: argparse.Namespace) -> int:
    """Exit status 1 says that the boat is not safe as described."""
    if not 1 <= args.size <= _LARGEST:
        raise InputError(f"--size is {args.size}. Use 1 to {_LARGEST}.")
    import json

    from marine_psf_ros.base.progress import telling_progress
    from marine_psf_ros.base.runs import new_run_folder
    from marine_psf_ros.study.assessment import folder as files
    from marine_psf_ros.study.assessment import sections, trials, worst_voyage
    from marine_psf_ros.study.assessment.summary import refused, summarise, worst_of
    from marine_psf_ros.study.campaigns.work.voyage import filter_of
    from marine_psf_ros.study.report.page import write_page
    from marine_psf_ros.study.report.voyage_section import voyage_section
    from marine_psf_ros.vessel.profile import check_period, load_profile

    profile, period = load_profile(args.profile), check_period(args.period)
    folder = Path(args.out).expanduser() if args.out else new_run_folder(f"assess-{profile.name}")
    summary: dict[str, Any]
    with files.open_folder(folder, profile, period) as kept:
        try:
            with telling_progress():
                filter_of(profile, period)
        except InputError as error:
            summary, lines = refused(profile, period, str(error)), []
            page = [sections.refusal_section(summary)]
        else:
            planned = trials.plan(profile, period, args.size)
            results = _sail(planned, kept, args, folder)
            summary, worst = summarise(profile, period, results), worst_of(results)
            voyage = worst_voyage.record(planned[results.index(worst)], worst)
            voyage.save(folder)
            page = sections.sections(profile, summary, results)
            page.append(voyage_section(voyage, "The worst voyage: "))
            lines = [
                f"{name + ':':19}{text}" for name, text in sections.expectations(profile, summary)
            ]
        files.write_json(folder / files.SUMMARY_FILE, summary)
        path = write_page(page, folder / files.PAGE_FILE)
    if args.json:
        print(json.dumps({"format": files.FORMAT} | summary))
        lines = []
    words = *lines, f"{sections.verdict(summary)}.", *summary["problems"], f"Open {path}."
    print(*words, sep="\n", file=sys.stderr if args.json else sys.stdout)
    return int(not summary["safe"])


def _sail(
    planned: list["Trial"], kept: "Ledger", args: argparse.Namespace, folder: Path
) -> list["Result"]:
    from tqdm import tqdm

    from marine_psf_ros.study.assessment.trials import run_trial
    from marine_psf_ros.study.workers import Workers

    missing, total = [trial for trial in planned if trial.name not in kept.results], len(planned)
    print(f"{len(missing)} of {total} trials to sail. --out {folder} resumes.", file=sys.stderr)
    done = total - len(missing)
    with (
        Workers(args.jobs, args.scheduler) as workers,
        tqdm(total=total, initial=done, unit="trial", leave=False, disable=None) as bar,
    ):
        for count, result in enumerate(workers.map(run_trial, missing), done + 1):
            kept.add(result)
            bar.update()
            if bar.disable and 10 * count // total > 10 * (count - 1) // total:
                print(f"{count} of {total} trials are done.", file=sys.stderr, flush=True)
    return [kept.results[trial.name] for trial in planned]
