from rmsframework.cli import main

main(prog_name="rms")
