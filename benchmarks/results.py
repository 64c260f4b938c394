"""Where the campaigns keep their results, and how they print them."""

from pathlib import Path

from boats import OWN

from marine_psf_ros.base.folders import config_dir
from marine_psf_ros.study.campaigns.ledger import source_digest


def default_folder(name, boats=()):
    """It changes with the source and the profiles, so another filter's run is never resumed."""
    files = [*Path(__file__).parent.rglob("*.py"), *config_dir().glob("vessels/*")]
    files += [path for path in map(Path, (*OWN.values(), *boats)) if path.is_file()]
    return Path("runs") / f"{name}-{source_digest(sorted(files))[:8]}"


def print_table(rows, forms=None):
    """Dictionaries as a Markdown table. `forms` has the format of some columns."""
    print(f"| {' | '.join(rows[0]).replace('_', ' ')} |\n{'|---' * len(rows[0])}|")
    for row in rows:
        cells = ("" if v is None else (forms or {}).get(k, "{}").format(v) for k, v in row.items())
        print(f"| {' | '.join(cells)} |", flush=True)
