"""Folders of documents or of images."""
