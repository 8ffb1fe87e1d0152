import gzip
import io
import os

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from partwise.readers import limits
from partwise.readers.folders import images
from partwise.readers.read import read_user_data

PICTURE = np.arange(0, 240, 10, dtype=np.uint8).reshape(6, 4)
STRAYS = [".DS_Store", "s2/._1.pgm", "s2/Thumbs.db", "__MACOSX/s2/1.pgm", "README", "list.xlsx"]


def encoded(image, form="PNG", **options):
    stream = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(
        stream, form, **options
    )
    return stream.getvalue()


@pytest.fixture
def faces(write):
    for offset, name in enumerate(["s2/1.pgm", "s2/2.pgm", "s2/10.pgm", "s10/1.PGM"]):
        path = write(encoded(PICTURE + offset, "PPM"), name)
    return path.parents[1]


def test_sub_folders_are_labels_and_strays_are_listed(faces, write, labels, notes):
    for name in STRAYS:
        write("not a picture", name)
    write(encoded(PICTURE), "preview.png")
    (faces / "s2" / "loop").symlink_to(faces)
    data = read_user_data(faces)
    assert data.image_shape == (6, 4)
    assert_array_equal(data.matrix, [PICTURE.ravel() + offset for offset in range(4)])
    assert data.sample_names.tolist() == ["s2/1.pgm", "s2/2.pgm", "s2/10.pgm", "s10/1.PGM"]
    assert labels(data) == ["s2", "s2", "s2", "s10"]
    for name in (".DS_Store", "Thumbs.db", "README", "list.xlsx", "preview.png", "s2/loop"):
        assert name in notes(data) + data.alerts[0]


def test_a_wrapping_folder_is_no_label(faces, labels):
    assert labels(read_user_data(faces.parent)) == ["s2", "s2", "s2", "s10"]
    assert read_user_data(faces / "s2").labels is None
    assert read_user_data(faces, labels="none").labels is None


def sideways(form):
    exif = Image.Exif()
    exif[0x0112] = 6
    return (
        encoded(np.rot90(PICTURE), form, exif=exif, quality=100)
        if form == "JPEG"
        else encoded(np.rot90(PICTURE), form, exif=exif)
    )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("colour.png", encoded(np.dstack([PICTURE] * 3))),
        ("palette.gif", encoded(PICTURE, "GIF")),
        ("deep.png", encoded(PICTURE.astype(np.uint16) * 257)),
        ("deep.pgm", encoded(PICTURE.astype(np.uint16) * 257, "PPM")),
        ("float.tif", encoded(PICTURE.astype(np.float32), "TIFF")),
        ("ink.png", encoded(np.dstack([0 * PICTURE, 255 - PICTURE]))),
        ("turned.png", sideways("PNG")),
        ("turned.jpg", sideways("JPEG")),
        ("turned.tif", sideways("TIFF")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_kind_of_image_gives_the_same_grey_levels(faces, write, notes, name, content):
    write(content, f"s10/{name}")
    data = read_user_data(faces)
    assert_allclose(data.matrix[-1], PICTURE.ravel(), atol=2 * name.endswith("jpg"))
    assert "Resized" not in notes(data)


def test_mixed_sizes_take_the_most_common(faces, write, notes):
    write(encoded(np.full((30, 11), 70, np.uint8)), "s10/big.png")
    data = read_user_data(faces)
    assert_allclose(data.matrix[-1], np.full(24, 70))
    assert 'Resized 1 image: "s10/big.png"' in notes(data)


def test_large_images_are_scaled_down(faces, monkeypatch, notes):
    monkeypatch.setattr(images, "MAX_PIXELS", 6)
    data = read_user_data(faces)
    assert data.image_shape == (3, 2)
    assert "scaled down from 4 by 6" in notes(data)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "not a readable image"),
        (encoded(PICTURE, "PPM")[:-5], "not a readable image"),
        (b"P5 10000 10000 255 ", "too large"),
        (b"P5 100000 100000 255 ", "too large"),
        (encoded(PICTURE - np.float32(5), "TIFF"), "Row 1, column 1"),
    ],
    ids=range(5),
)
def test_a_bad_image_is_named_and_can_be_ignored(faces, write, refusal, content, said):
    write(content, "s2/bad.pgm")
    message = refusal(faces)
    assert '"s2/bad.pgm"' in message
    assert said in message
    assert read_user_data(faces, ignore=["bad.*"]).matrix.shape == (4, 24)


def test_documents_may_differ_in_encoding(write, labels):
    text = "Un café à côté"
    write(text.encode("utf-16"), "thé/a.txt")
    write(text.encode("cp1252"), "thé/b.txt")
    write(gzip.compress(text.encode("utf-8-sig")), "<script>/c.txt.gz")
    folder = write(text, "<script>/10234").parents[1]
    write(b"\0\1\2", "thé/core")
    data = read_user_data(folder)
    assert data.feature_names.tolist() == ["café", "côté"]
    assert_array_equal(data.matrix.toarray(), np.ones((4, 2)))
    assert labels(data) == ["<script>", "<script>", "thé", "thé"]


def test_encoding_applies_to_the_files_that_need_it(write):
    write("чай кофе", "a.txt")
    folder = write("чай кофе".encode("cp1251"), "b.txt").parent
    assert read_user_data(folder, encoding="cp1251").feature_names.tolist() == ["кофе", "чай"]


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="Other systems refuse such a name.")
def test_a_file_name_in_another_encoding_can_be_written_as_utf8(faces, write):
    write(encoded(PICTURE), os.fsdecode(b"s10/caf\xe9.png"))
    assert read_user_data(faces).sample_names[-1].encode() == rb"s10/caf\udce9.png"


def test_an_unclear_folder_is_refused(faces, write, refusal, monkeypatch):
    assert "--text does not apply to a folder of images" in refusal(faces, text="a")
    assert "names no column, row or file" in refusal(faces, ignore=["s3"])
    write("1,2", "tables/b.csv")
    assert "pass its file" in refusal(write("1,2", "tables/a.csv").parent)
    for number in range(4):
        write("a caption", f"s2/{number}.txt")
    assert "4 images and 4 text files" in refusal(faces)
    assert read_user_data(faces, ignore=["*.txt"]).image_shape == (6, 4)
    monkeypatch.setattr(limits, "MAX_FILES", 5)
    assert "too large" in refusal(faces)
