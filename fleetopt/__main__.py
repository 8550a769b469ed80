"""Run the command as `python -m fleetopt`."""

from fleetopt.cli.main import run

if __name__ == "__main__":
    run()
