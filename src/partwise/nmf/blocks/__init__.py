"""The data as blocks of rows: one in memory, or many that Dask schedules, moves and retries."""
