"""Sending bundles of tasks to the processes of this machine, or to a Dask cluster."""
