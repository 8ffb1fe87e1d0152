"""The tables that go into the report in another form than the jobs wrote them."""

import pandas as pd


def summarise(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Leave the images' own keywords out of the examples, since a report passes on no raw data."""
    if "examples" not in tables:
        return {}
    return {"examples": tables["examples"].drop(columns="annotated")}
