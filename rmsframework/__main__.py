"""The entry point of `python -m rmsframework`, which is the `rms` command."""

from rmsframework.cli import main

main(prog_name="rms")
