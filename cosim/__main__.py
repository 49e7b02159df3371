"""`python -m cosim` is the `ledsim` command."""

import sys

from cosim.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
