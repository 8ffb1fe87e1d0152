"""Exponential family sparse coding: solver speed, and self-taught learning for text."""
