"""The classes of the samples."""
