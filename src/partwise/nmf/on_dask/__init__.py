"""Blocks of samples on disk or on other machines. Dask schedules, moves and retries all work."""
