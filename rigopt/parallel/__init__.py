"""The same search on several threads, or on a Dask cluster."""
