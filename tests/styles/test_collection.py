"""The references that ship, and a person's own. None of this needs a model."""

import re

import numpy as np
import pytest
from PIL import Image
from support import photo

import sid
from sid.styles.collection import COLLECTION, Library, Look, Reference
from sid.styles.keywords import naming

OURS = sid.references()


def named_by(prompt, references=OURS):
    most = max(naming(prompt, each) for each in references)
    return [each for each in references if 0 < most == naming(prompt, each)]


def test_the_collection_is_small_and_every_picture_is_credited():
    assert sum(path.stat().st_size for path in COLLECTION.iterdir()) <= 8_000_000
    assert {each.path for each in OURS} == set(COLLECTION.glob("*.webp"))
    assert all(each.title and each.maker and each.licence and each.keywords for each in OURS)


@pytest.mark.parametrize(
    ("prompt", "maker"),
    [
        ("in the style of VAN GOGH", "Vincent van Gogh"),
        ("a Cezanne", "Paul Cézanne"),
        ("Monet's oil painting", "Claude Monet"),
        ("a Turner at sunset", "J. M. W. Turner"),
    ],
)
def test_a_painters_name_outweighs_the_other_words(prompt, maker):
    assert {each.maker for each in named_by(prompt)} == {maker}


@pytest.mark.parametrize(
    "medium", ["stained glass", "mosaic", "pencil", "charcoal", "halftone", "neon"]
)
def test_each_drawn_medium_is_named(medium):
    [found] = named_by(f"a {medium} picture")
    assert found.key == f"drawn-{medium}".replace(" ", "-")


@pytest.mark.parametrize("light", ["sunset", "night", "winter", "autumn", "fog", "spring"])
def test_a_light_or_a_season_lends_no_strokes(light):
    assert {each.look.strokes for each in named_by(f"in {light}")} == {0}


@pytest.mark.parametrize("prompt", ["a van", "the", "a painting", "money", "12345", "🙂"])
def test_parts_of_names_and_common_words_name_nothing(prompt):
    assert named_by(prompt) == []


def test_a_files_name_is_its_keywords():
    own = [Reference(None, title) for title in ("my_blue-Linocut 2", "IMG_0042", "my painting")]
    assert named_by("like my linocuts", own) == own[:1]


@pytest.fixture
def folder(tmp_path):
    for name in ("hills", "stream"):
        Image.fromarray(photo(f"{name}.jpg")).save(tmp_path / f"{name}.png")
    return tmp_path


def test_what_is_no_picture_is_skipped_by_name(folder):
    (folder / "notes.jpg").write_text("not a picture")
    (folder / "more").mkdir()
    (folder / ".DS_Store").write_bytes(b"\0")
    with pytest.warns(UserWarning, match="skipped") as caught:
        assert [each.title for each in sid.references(folder=folder)] == ["hills", "stream"]
    assert [re.search("'(.*?)'", str(each.message))[1] for each in caught] == ["more", "notes.jpg"]


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252")])
def test_credits_are_read_as_a_spreadsheet_writes_them(delimiter, encoding, folder):
    rows = ["File", "Title", "Maker", "Strokes", "Prior"], ["hills.png", "Été", "Zoë", "0", "1"]
    text = "".join(delimiter.join(row) + "\r\n" for row in rows)
    (folder / "credits.csv").write_bytes(text.encode(encoding))
    hills, stream = sid.references(folder=folder)
    assert (hills.credit, hills.look, hills.prior) == ("Été, Zoë", Look(strokes=0), 1)
    assert (stream.credit, stream.look) == ("stream", Look())


@pytest.mark.parametrize(
    ("text", "message"),
    [("title\nHills", "one called file"), ("file,strokes\nhills.png,7", "strokes of 'hills.png'")],
)
def test_bad_credits_are_explained(text, message, folder):
    (folder / "credits.csv").write_text(text)
    with pytest.raises(sid.InputError, match=message):
        sid.references(folder=folder)


def test_no_pictures_is_an_error(tmp_path):
    for given, message in (tmp_path, "holds no pictures"), (tmp_path / "gone", "does not exist"):
        with pytest.raises(sid.InputError, match=message):
            sid.references(folder=given)


def test_a_list_may_mix_files_pixels_and_our_own(folder):
    given = [folder / "hills.png", np.zeros((9, 9, 3), np.uint8), OURS[0]]
    titles = [each.title for each in Library.of(given).references]
    assert titles == ["hills", "reference 2", OURS[0].title]
