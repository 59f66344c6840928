"""Size and power by simulation: `python -m benchmarks.calibration --help`."""
