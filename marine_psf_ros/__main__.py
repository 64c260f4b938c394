"""`python -m marine_psf_ros` is the `marine-psf` command."""

import sys

from marine_psf_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
