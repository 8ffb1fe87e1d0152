"""The image files that Pillow alone would misread or refuse."""

import sys
from pathlib import Path
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.readers import limits
from partwise.readers.damage import damage_reported

# Pillow reads more, but starts another program for some of them.
_FORMATS = ("BMP", "GIF", "JPEG", "PNG", "PPM", "TIFF", "WEBP")
_OTHER_BYTE = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_FEW_LEVELS = 64
_WHITE_IS_ZERO = 0


def open_image(stream: IO[bytes]) -> Image.Image:
    """Open an image. A grey TIFF of a type that Pillow lacks, such as float64, is read at once."""
    try:
        return Image.open(stream, formats=_FORMATS)
    except Image.UnidentifiedImageError:
        stream.seek(0)
        if stream.read(4) not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            raise
    import tifffile

    stream.seek(0)
    with damage_reported("a TIFF file"), tifffile.TiffFile(stream) as file:
        page: Any = file.pages.first
        limits.check_limit(max(page.size, np.prod(page.chunks)), limits.MAX_IMAGE_PIXELS, "pixels")
        if len(page.shape) != 2 or page.dtype.kind not in "uif" or len(file.pages) > 1:
            raise UserError(
                f"It holds {page.dtype} values, but is not one grey picture. "
                "If it is a stack of frames, pass the file itself."
            )
        levels = page.asarray()
        if levels.dtype.kind == "u" and levels.itemsize == 2:
            is_negative = page.photometric == _WHITE_IS_ZERO
            return Image.fromarray((65535 - levels if is_negative else levels).astype("<u2"))
        return Image.fromarray(levels.astype(np.float32))


def exact_frame(image: Any, path: Path) -> Any:
    """Return the present frame. Pillow swaps the bytes of some compressed 32-bit TIFFs."""
    if image.format != "TIFF" or image.mode not in ("F", "I"):
        return image
    if image.tag_v2.prefix == b"II":
        return image.convert("F")
    import tifffile

    with damage_reported("a TIFF file"):
        return Image.fromarray(tifffile.imread(path, key=image.tell()).astype(np.float32))


def is_inverted(image: Any) -> bool:
    """Say whether this is a 16-bit TIFF in which zero is white. Pillow inverts only 8 bits."""
    if image.format != "TIFF" or not image.mode.startswith("I;16"):
        return False
    return bool(image.tag_v2.get(ExifTags.Base.PhotometricInterpretation) == _WHITE_IS_ZERO)


def _raw_mode(tile: Any) -> str:
    return str(tile[3] if isinstance(tile[3], str) else tile[3][0] if tile[3] else "")


def low_bytes_of(image: Any, path: Path) -> Image.Image | None:
    """Return the low bytes of a 16-bit colour image, of which Pillow keeps only the high ones.

    They are what it keeps when told that the bytes come in the other order.
    """
    if image.mode not in ("RGB", "RGBA") or not getattr(image, "tile", None):
        return None
    tiles = list(image.tile)
    bands, _, depth = _raw_mode(tiles[0]).partition(";")
    if bands in ("RGB", "RGBA", "RGBX") and depth[:-1] == "16":
        mode = f"{bands};16{_OTHER_BYTE[depth[-1]]}"
        with path.open("rb") as stream:
            low: Any = Image.open(stream, formats=_FORMATS)
            low.tile = [
                t._replace(args=mode if isinstance(t.args, str) else (mode, *t.args[1:]))
                for t in tiles
            ]
            low.load()
        return low
    bits = image.tag_v2.get(ExifTags.Base.BitsPerSample, (8,)) if image.format == "TIFF" else (8,)
    is_deep = depth[:2] == "16" or bits[0] > 8 or (tiles[0][0] == "ppm" and tiles[0][3][-1] > 4095)
    if is_deep and 0 < np.asarray(image)[..., :3].max() < _FEW_LEVELS:
        raise UserError(
            "Only 8 of its 16 bits can be read, which leaves few levels. Save it as a grey PNG."
        )
    return None


def deep_grey(high: Image.Image, low: Image.Image) -> Array:
    """Return the 16-bit grey levels of a colour image, on white where it is transparent."""
    levels = 256 * np.asarray(high, np.float32) + np.asarray(low, np.float32)
    opacity = levels[..., 3] / 65535 if high.mode == "RGBA" else 1
    return np.asarray(levels[..., :3] @ _LUMA * opacity + 65535 * (1 - opacity), np.float32)


def refuse_stray_bytes(image: Any, path: Path) -> None:
    """Refuse a binary PBM, PGM or PPM with more bytes than pixels, which would be read shifted."""
    if image.format != "PPM" or image.tile[0][0] == "ppm_plain":
        return
    decoder, _, offset, arguments = image.tile[0]
    is_deep = image.mode.startswith("I") or (decoder == "ppm" and arguments[-1] > 255)
    bits = {"1": 1, "F": 32}.get(image.mode, 8 * len(image.getbands()) * (1 + is_deep))
    content = path.read_bytes()
    extra = content[offset + (image.width * bits + 7) // 8 * image.height :]
    is_converted = content.count(b"\n") == content.count(b"\r\n") > 0
    # A last line end is harmless, and so is a second picture.
    if extra and not extra.startswith(content[:2]) and (is_converted or extra.strip()):
        raise UserError(
            f"It has {len(extra):,} more bytes than its header declares, as after a transfer in "
            "text mode. Copy it again in binary mode, or leave it out with --ignore."
        )
