"""The files of AnnData and Cell Ranger."""
