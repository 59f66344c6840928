"""`python -m mixtest` is the command."""

import sys

from mixtest.cli import main

if __name__ == "__main__":
    sys.exit(main())
