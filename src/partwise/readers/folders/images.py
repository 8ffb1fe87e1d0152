"""Turn image files into grey levels of one size."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageOps

from partwise.core.errors import UserError
from partwise.data.build import image_dataset
from partwise.data.dataset import Dataset
from partwise.readers import limits
from partwise.readers.folders.image_files import (
    deep_grey,
    exact_frame,
    is_inverted,
    low_bytes_of,
    open_image,
    refuse_stray_bytes,
)
from partwise.readers.phrases import count, names, quote, reason
from partwise.readers.request import Request
from partwise.readers.values import check_values

MAX_PIXELS = 256 * 256  # larger images are scaled down to this many
_SIDEWAYS = (5, 6, 7, 8)  # EXIF orientations that swap width and height


def images_dataset(
    paths: list[Path], given: list[str], request: Request
) -> tuple[Dataset, list[int]]:
    """Return the images in grey, upright and at their most common size, and each file's frames."""
    sizes, n_frames, notes = [], [], request.notes
    for path, name in zip(paths, given, strict=True):
        with _opened(path, name) as image:
            sizes.append(_upright_size(image))
            # The other frames of a camera's JPEG are previews.
            n_frames.append(1 if image.format == "MPO" else getattr(image, "n_frames", 1))
    common = Counter(sizes).most_common(1)[0][0]
    if last := re.fullmatch(r"y(\d+)_x(\d+)", "".join(request.features[-1:])):
        common = int(last[2]), int(last[1])
    scale = min(1.0, (MAX_PIXELS / prod(common)) ** 0.5)
    width, height = (max(int(side * scale + 1e-9), 1) for side in common)
    limits.check_shape((sum(n_frames), height * width))

    stack = np.empty((sum(n_frames), height, width))
    sample_names: list[str] = []
    changes: dict[str, list[str]] = {}
    for path, name, n in zip(paths, given, n_frames, strict=True):
        with _opened(path, name) as image:
            refuse_stray_bytes(image, path)
            for frame in range(n):
                image.seek(frame)
                limits.check_limit(prod(image.size), limits.MAX_IMAGE_PIXELS, "pixels")
                grey, made = _grey(exact_frame(image, path), path, request)
                if grey.size != (width, height):
                    grey = grey.resize((width, height), Image.Resampling.BILINEAR)
                    made.append("Resized {}")
                stack[len(sample_names)] = np.asarray(grey)
                sample_names.append(f"{name} #{frame + 1}" if n > 1 else name)
                for change in made:
                    changes.setdefault(change, []).append(sample_names[-1])
    if len(stack) > len(paths):
        request.alerts.append(f"Each of the {len(stack):,} frames in the files is a sample.")
    why = "their most common size" if len(set(sizes)) > 1 else "their own size"
    if scale < 1:
        why = f"scaled down from {common[0]} by {common[1]}"
    notes.append(f"The images are {width} pixels wide and {height} high, {why}.")
    for change, changed in changes.items():
        notes.append(f"{change.format(count(len(changed), 'image'))}: {names(changed, 3)}.")
    return image_dataset(stack, allow_nan=True, sample_names=sample_names), n_frames


@contextmanager
def _opened(path: Path, name: str) -> Iterator[Image.Image]:
    try:
        # Pillow warns of odd metadata, and of sizes that the limit here refuses anyway.
        # Given a path, it would map a plain TIFF into memory, and scramble one that is turned.
        with (
            warnings.catch_warnings(action="ignore"),
            path.open("rb") as stream,
            open_image(stream) as image,
        ):
            limits.check_limit(prod(image.size), limits.MAX_IMAGE_PIXELS, "pixels")
            yield image
    except UserError as error:
        raise UserError(f"{quote(name, 100)}: {error}") from error
    except Image.DecompressionBombError as error:
        raise UserError(
            f"{quote(name, 100)} is too large: the limit is {limits.MAX_IMAGE_PIXELS:,} pixels."
        ) from error
    except (OSError, ValueError, SyntaxError, EOFError, TypeError) as error:
        why = (
            "its format is unknown"
            if isinstance(error, Image.UnidentifiedImageError)
            else reason(error)
        )
        raise UserError(
            f"{quote(name, 100)} is not a readable image: {why}. Leave it out with --ignore."
        ) from error


def _orientation(image: Image.Image) -> int:
    # A PNG would be decoded whole in search of EXIF data that is not in its header.
    if image.format == "PNG" and "exif" not in image.info:
        return 1
    # Pillow turns a TIFF upright itself.
    return 1 if image.format == "TIFF" else image.getexif().get(ExifTags.Base.Orientation, 1)


def _upright_size(image: Image.Image) -> tuple[int, int]:
    return (image.height, image.width) if _orientation(image) in _SIDEWAYS else image.size


def _grey(image: Image.Image, path: Path, request: Request) -> tuple[Image.Image, list[str]]:
    """Return an image in floating-point grey levels, and templates for notes on what changed."""
    made = []
    is_sideways = _orientation(image) != 1
    is_negative, low_bytes = is_inverted(image), low_bytes_of(image, path)
    if is_sideways:
        image = ImageOps.exif_transpose(image)
        low_bytes = low_bytes and ImageOps.exif_transpose(low_bytes)
        made.append("Turned {} upright, as the camera recorded")
    if low_bytes or image.mode == "F" or image.mode.startswith("I"):
        levels = deep_grey(image, low_bytes) if low_bytes else np.asarray(image, np.float32)
        levels = 65535 - levels if is_negative else levels
        if isinstance(clear := image.info.get("transparency"), int):
            levels = np.where(levels == clear, np.float32(65535), levels)
        check_values(levels, request)
        if low_bytes:
            made.append("Turned {} from colour to grey")
        if image.mode != "F":
            levels = levels / np.float32(257)
            made.append("Divided the 16-bit levels of {} by 257, to run from 0 to 255")
        return Image.fromarray(levels), made
    if image.has_transparency_data:
        image = image.convert("RGBA")
        if image.getchannel("A").getextrema() != (255, 255):
            image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
            made.append("Put {} with transparent parts on white")
    if image.mode not in ("1", "L"):
        image = image.convert("RGB")
        made.append("Turned {} from colour to grey")
    return image.convert("L").convert("F"), made
