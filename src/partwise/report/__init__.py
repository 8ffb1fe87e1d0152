"""The report: verdicts, tables, figures and page templates. It reads results and never solves."""
