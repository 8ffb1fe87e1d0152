"""The figures of each page. Each function takes tables and returns a Finding."""
