"""Where day tasks are done: here, in worker processes, or on a Dask cluster."""
