"""Lets `python -m cgelang` run the command."""

import sys

from cgelang.cli import main

if __name__ == "__main__":
    sys.exit(main())
