"""A scenario over a range of values: sweeps, break-even values and iso-cost curves."""
