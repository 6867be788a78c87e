"""People's real files: what they hold beside a plain picture, and what becomes of it."""

import io
import struct

import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import ExifTags, Image

import sid
from sid.io.masks import Selection
from sid.io.pillow import register_codecs
from sid.io.read import read_picture

ROWS, COLUMNS = np.mgrid[:60, :80]
HOLE = np.hypot(ROWS - 30, COLUMNS - 40) < 5
NOISE = np.random.default_rng(0).integers(0, 256, (60, 80, 4), np.uint8)
GEO = [
    (33550, "d", 3, (30.0, 30.0, 0.0)),
    (33922, "d", 6, (0.0, 0.0, 0.0, 500000.5, 4649776.25, 0.0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633)),
    (34737, "s", 0, "WGS 84|"),
]
XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:GPano="http://ns.google.com/photos/1.0/panorama/"
 xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:dc="http://purl.org/dc/elements/1.1/"
 GPano:ProjectionType="equirectangular" exif:GPSLatitude="48,51.5N">
<dc:creator><rdf:Seq><rdf:li>A &lt;b&gt; &amp; C</rdf:li></rdf:Seq></dc:creator>
</rdf:Description></rdf:RDF></x:xmpmeta>"""


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
def test_a_fax_that_ends_in_black_opens_unless_it_is_cut(compression, tmp_path):
    page, path = NOISE[..., 0] > 128, tmp_path / "fax.tif"
    page[-1, -1] = False
    Image.fromarray(page).save(path, compression=compression)
    assert np.array_equal(read_picture(path).pixels[..., 0] > 0, page)
    path.write_bytes(path.read_bytes()[:400])
    with pytest.raises(sid.InputError, match="truncated"):
        read_picture(path)


@pytest.mark.parametrize("bands", [2, 3, 4])
@pytest.mark.parametrize("layout", ["contig", "separate"])
def test_bands_come_back_as_bands(bands, layout, tmp_path):
    values = NOISE[..., :bands] * np.uint16(9)
    stored = values if layout == "contig" else np.moveaxis(values, 2, 0)
    tifffile.imwrite(tmp_path / "in.tif", stored, photometric="minisblack", planarconfig=layout)
    sid.remove(tmp_path / "in.tif", HOLE).result().save(tmp_path / "out.tif")
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        page = tiff.pages.first
        assert page.photometric == 1 and page.extrasamples == (0,) * (bands - 1)
        assert np.array_equal(page.asarray()[~HOLE], values[~HOLE])


@pytest.mark.parametrize(
    ("dtype", "nodata"), [("int16", "-32768"), ("int8", "-128"), ("float32", "-3.4028235e+38")]
)
def test_a_height_map_keeps_its_type_and_place_and_loses_its_nodata(dtype, nodata, tmp_path):
    heights = (20 * ROWS + 14 * COLUMNS - 400) // (20 if dtype == "int8" else 1)
    given = np.where(HOLE, float(nodata), heights).astype(dtype)
    tifffile.imwrite(tmp_path / "in.tif", given, extratags=[*GEO, (42113, "s", 0, nodata)])
    run = sid.remove(tmp_path / "in.tif", seed=0)
    assert {frame.pixels.dtype for frame in run} == {np.dtype(dtype)}
    assert not run.result().save(tmp_path / "out.tif")
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        filled, tags = tiff.asarray(), tiff.pages.first.tags
        assert [tags.valueof(code) for code, *_ in GEO] == [each[3] for each in GEO]
    assert filled.dtype == dtype and np.array_equal(filled[~HOLE], given[~HOLE])
    assert np.abs(filled - heights).max() < 0.05 * np.ptp(heights)
    assert "georeferencing" in run.result().save(tmp_path / "out.png")[0]

    new = sid.generate(tmp_path / "in.tif", seed=0).result()
    assert not HOLE[new.source_map[..., 1], new.source_map[..., 2]].any()
    new.save(tmp_path / "new.tif")
    assert not read_picture(tmp_path / "new.tif").metadata.geo


def test_a_signed_array_comes_back_signed():
    heights = np.int16(20 * ROWS + 14 * COLUMNS - 400)
    filled = sid.remove(heights, HOLE).result().pixels[..., 0]
    assert filled.dtype == np.int16 and np.array_equal(filled[~HOLE], heights[~HOLE])


@pytest.mark.parametrize("kind", ["dng", "nef", "orf"])
def test_a_raw_file_is_refused_with_what_to_do(kind, tmp_path):
    path = tmp_path / f"shot.{kind}"
    with tifffile.TiffWriter(path) as tiff:
        tags = [(50706, "B", 4, (1, 4, 0, 0))] * (kind == "dng")
        tiff.write(NOISE[..., :3], subfiletype=1, subifds=int(kind == "nef"), extratags=tags)
        if kind == "nef":
            tiff.write(NOISE[..., 0], photometric="cfa")
    if kind == "orf":
        path.write_bytes(b"IIRO" + path.read_bytes()[4:])
    with pytest.raises(sid.InputError, match=r"camera raw file.*export"):
        read_picture(path)


def photograph(path):
    exif, tags = Image.Exif(), ExifTags.Base
    exif[tags.Make], exif[tags.ImageDescription], exif[tags.Orientation] = "Leica", "Quay", 3
    exif[tags.Artist], exif[tags.Copyright] = "Zoë".encode(), "© 2026".encode()
    exif[ExifTags.IFD.Exif] = {36867: "2026:05:04 10:00:00", 33434: 0.004}
    exif[ExifTags.IFD.GPSInfo] = {1: "N"}
    Image.fromarray(NOISE[..., :3]).save(path, exif=exif, xmp=XMP.encode())
    return path


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "avif", "heic"])
def test_an_edit_keeps_a_photographs_tags_and_a_new_picture_its_credit(suffix, tmp_path):
    register_codecs()
    source, out = photograph(tmp_path / "in.jpg"), tmp_path / f"out.{suffix}"
    for run, is_edit in (sid.remove(source, HOLE), True), (sid.generate(source), False):
        run.result().save(out)
        with Image.open(out) as image:
            exif, xmp = image.getexif(), image.info["xmp"]
            said = f"{dict(exif)} {exif.get_ifd(ExifTags.IFD.Exif)} {xmp}"
            assert exif[315].encode("latin-1").decode() == "Zoë" and "2026" in exif[33432]
            assert 34853 not in exif and exif.get(274, 1) == 1 and "GPS" not in said
        assert b"A &lt;b&gt; &amp; C" in xmp
        for fact in "Leica", "Quay", "10:00:00", "equirectangular":
            assert (fact in said) == is_edit


@pytest.mark.parametrize(
    ("mark", "notice"), [(b'hdrgm:Version="1.0"', "gain map"), (b'GDepth:Near="1"', "depth map")]
)
def test_a_map_that_is_left_out_is_named(mark, notice, tmp_path):
    Image.fromarray(NOISE[..., :3]).save(tmp_path / "in.jpg", xmp=b"<x " + mark + b"/>")
    assert notice in " ".join(sid.generate(tmp_path / "in.jpg").notices)


@pytest.mark.parametrize("classes", [(0, 1, 2), (0, 1, 21), (0, 3, 255)])
@pytest.mark.parametrize("dtype", ["uint8", "int16", "int64"])
def test_every_class_of_a_mask_selects(classes, dtype):
    mask = np.array(classes, dtype)[(ROWS > 40) * (1 + (COLUMNS > 30))]
    selection = Selection.read(mask, (80, 60)).check("mask")
    assert np.array_equal(selection.weights, mask > 0) and "class" in selection.notices[0]


@pytest.mark.parametrize(
    "mask", [~HOLE, np.dstack([NOISE[..., :3], np.uint8(255) * ~HOLE])], ids=["black", "erased"]
)
def test_a_mask_the_other_way_round_is_doubted_and_can_be_inverted(mask):
    source = NOISE[..., :3]
    assert "may be inverted" in " ".join(sid.remove(source, mask).notices)
    for task in sid.remove, sid.keep:
        inverted, plain = task(source, mask, invert=True, seed=0), task(source, HOLE, seed=0)
        assert np.array_equal(inverted.result().pixels, plain.result().pixels)
        assert not inverted.notices


def test_an_exrs_channels_are_counted_from_its_header(tmp_path, monkeypatch):
    planes = {name: np.zeros((4, 4), np.float32) for name in ["Y", *map("c{}".format, range(31))]}
    OpenEXR.File({"type": OpenEXR.scanlineimage}, planes).write(file := io.BytesIO())
    small, large = (struct.pack("<4i", 0, 0, side - 1, 3) for side in (4, 1_000_000))
    (tmp_path / "a.exr").write_bytes(file.getvalue().replace(small, large))
    monkeypatch.setenv("SID_MAX_MEMORY_MB", "300")
    with pytest.raises(sid.InputError, match=r"all its channels.*0\.5 GiB"):
        read_picture(tmp_path / "a.exr")


def test_a_new_picture_keeps_its_sources_resolution(tmp_path):
    Image.effect_noise((40, 30), 50).save(tmp_path / "in.png", dpi=(300, 150))
    sid.symmetrize(tmp_path / "in.png", seed=0).result().save(tmp_path / "out.jpg")
    with Image.open(tmp_path / "out.jpg") as saved:
        assert saved.info["dpi"] == (300, 150)
