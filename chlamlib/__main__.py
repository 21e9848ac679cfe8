"""Runs the command line as ``python -m chlamlib``."""

from chlamlib.cli import main

if __name__ == "__main__":
    main(prog_name="chlamlib")
