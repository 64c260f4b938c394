"""`marine-psf report DIR`: a folder of results as one offline page, a picture or a GIF."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags."""
    add = parser.add_argument
    add("folder", metavar="DIR", help="the results of sim, evaluate or train")
    add(
        "--out",
        action="append",
        metavar="FILE",
        help="a .html, .png, .pdf, .svg or .gif; repeatable (default: DIR/report.html)",
    )


def run(args: argparse.Namespace) -> int:
    """Print the path of each file written."""
    from marine_psf_ros.study.report.picture import picture_path
    from marine_psf_ros.study.report.results import SUFFIXES, load_results

    paths = [picture_path(out, "report.html", SUFFIXES) for out in args.out or ()]
    results = load_results(args.folder)
    for path in paths or [results.folder / "report.html"]:
        print(results.write(path))
    return 0
