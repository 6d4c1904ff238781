"""Many sites at once, on Dask."""
