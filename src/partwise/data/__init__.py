"""The data sets: catalogue, download, readers and the processed format."""
