"""Files of arrays: NumPy, MATLAB, Matrix Market, HDF5 and Zarr."""
