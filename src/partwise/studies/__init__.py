"""The experiments: a timing harness, metrics, and one folder per study."""
