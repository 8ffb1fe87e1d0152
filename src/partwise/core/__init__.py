"""Numerics and conventions that several methods share."""
