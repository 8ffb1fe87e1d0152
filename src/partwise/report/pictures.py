"""Keep learned components in a table, as small grey pictures."""

import base64
import io
from collections.abc import Mapping

import numpy as np
import pandas as pd
from PIL import Image

from partwise.core.types import Array

_LONGEST_SIDE = 56  # pixels, which is about what a component gets on a page


def picture_table(stacks: Mapping[str, Array]) -> pd.DataFrame:
    """Return a row for each stack of images, with its share of nonzero pixels and one PNG.

    The PNG holds the images one above the other, each scaled to its own range.
    """
    rows = []
    for name, images in stacks.items():
        strip = np.vstack([_grey_levels(image) for image in images.astype(float)])
        png = io.BytesIO()
        Image.fromarray(strip).save(png, "PNG", optimize=True)
        rows.append(
            {
                "name": name,
                "count": len(images),
                "nonzero_share": np.mean(images != 0),
                "png": base64.b64encode(png.getvalue()).decode(),
            }
        )
    return pd.DataFrame(rows, columns=["name", "count", "nonzero_share", "png"])


def _grey_levels(image: Array) -> Array:
    shifted = image - min(image.min(), 0)
    picture = Image.fromarray(np.round(255 * shifted / (shifted.max() or 1)).astype(np.uint8))
    picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE), Image.Resampling.BOX)
    return np.asarray(picture)


def read_pictures(png: str, count: int) -> Array:
    """Return the images in a row of that table, as (count, height, width) in [0, 1]."""
    strip = np.asarray(Image.open(io.BytesIO(base64.b64decode(png))))
    return strip.reshape(count, -1, strip.shape[1]) / 255
