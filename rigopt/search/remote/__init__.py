"""A search on a Dask cluster: a coordinator lends boxes, a courier carries them, a task works."""
