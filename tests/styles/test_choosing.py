"""Text style by reference, with a tiny model that knows three colours."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support import disc, gap, photo, pixels_of, prefers

import sid
from sid.cli import main
from sid.io.write import write_picture
from sid.models.dual_encoder import DualEncoder
from sid.models.registry import TEXT_MODEL
from sid.runs.inspection import picture_of
from sid.runs.recipe import Recipe
from sid.styles.collection import Library
from sid.styles.retrieval import retrieve

pytestmark = pytest.mark.xdist_group("models")

SOURCE, MASK = photo(size=(96, 72)), disc((96, 72), (48, 36), 20)
COLOURS = ["red", "green", "blue"]


@pytest.fixture(autouse=True)
def folder(tmp_path, tiny_clip, monkeypatch):
    """Its files are named by their channel's number, so that only the model can choose."""
    monkeypatch.setenv("SID_CLIP", str(tiny_clip))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own").mkdir()
    for channel in range(3):
        pixels = photo("gravel.png", (80, 80)) // 3
        pixels[..., channel] += 150
        Image.fromarray(pixels).save(f"own/{channel}.png")
    Image.fromarray(SOURCE).save("in.png")
    return tmp_path / "own"


def styled(prompt="red", source=SOURCE, **options):
    return sid.stylize(source, prompt, references="own", seed=0, **options).result()


@pytest.mark.parametrize(("channel", "prompt"), list(enumerate(COLOURS)))
def test_the_model_chooses_and_its_choice_is_drawn(channel, prompt):
    result = styled(prompt)
    assert result.reference.title == sid.references(prompt, "own")[0].title == str(channel)
    assert result.pixels.mean(axis=(0, 1)).argmax() == channel
    assert not result.notices


def test_a_name_outweighs_the_model(folder):
    (folder / "2.png").rename(folder / "red herring.png")
    assert [styled(rank=rank).reference.title for rank in (1, 2)] == ["red herring", "0"]


def test_each_rank_is_another_reference_until_they_run_out():
    assert sorted(styled(rank=rank).reference.title for rank in (1, 2, 3)) == ["0", "1", "2"]
    with pytest.raises(sid.InputError, match="rank is 4; it must be at most 3"):
        styled(rank=4)


def test_of_like_drawings_that_of_the_higher_prior_wins(folder):
    for prior in (0, 1):
        red = sid.references(folder=folder)[0]
        twins = [replace(red, title="first"), replace(red, title="second", prior=prior)]
        chosen = sid.stylize(SOURCE, "red", references=twins).reference
        assert chosen.title == ("second" if prior else "first")


def test_files_that_cannot_be_drawn_with_are_skipped_with_a_notice(folder):
    (folder / "notes.txt").write_text("no picture")
    (folder / "red.png").write_bytes((folder / "0.png").read_bytes()[:900])
    Image.new("RGB", (2, 2), "red").save(folder / "red dot.png")
    result = styled()
    assert result.reference.title == "0" and len(result.notices) == 3
    for name in ("notes.txt", "red.png", "red dot"):
        assert any(name in each and "skipped" in each for each in result.notices)


def test_a_reference_is_embedded_once_unless_its_file_changes(folder, monkeypatch):
    sid.references("red", folder)
    seen, see = [], DualEncoder.see
    monkeypatch.setattr(DualEncoder, "see", lambda *given: seen.append(1) or see(*given))
    Image.fromarray(photo("rocket.jpg")).save(folder / "1.png")
    retrieve("blue", Library.of(folder), TEXT_MODEL.load())
    assert len(seen) == 1


def test_strength_fades_from_the_picture_and_a_mask_confines_it():
    none, half, whole = (styled(strength=each).pixels for each in (0, 0.5, 1))
    assert np.array_equal(none, SOURCE)
    assert gap(half, (whole / 2 + SOURCE / 2)) < 1 < 20 < gap(whole, SOURCE)
    masked = styled(mask=MASK).pixels
    assert np.array_equal(masked, np.where(MASK[..., None], whole, SOURCE))


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_the_sources_channels_depth_and_transparency_are_kept(channels, dtype, white):
    colour = SOURCE[..., : 1 if channels < 3 else 3] / 255
    source = (white * np.dstack([colour, MASK][: 2 - channels % 2])).astype(dtype)
    result = styled(source=source)
    assert (result.pixels.shape, result.pixels.dtype) == (source.shape, dtype)
    assert gap(result.pixels[MASK], source[MASK]) > 0.02 * white
    assert channels % 2 or np.array_equal(result.pixels[..., -1], source[..., -1])
    assert any("grey" in each for each in result.notices) == (channels < 3)


@pytest.mark.parametrize("size", [(4, 4), (9, 700), (700, 5)])
def test_awkward_sizes_are_drawn(size):
    assert styled(source=photo(size=size)).size == size


def test_nothing_moves_so_a_map_comes_back_as_it_is_and_a_redo_keeps_the_style():
    result = styled()
    assert np.array_equal(result.apply(SOURCE).pixels, SOURCE)
    again = result.redo(MASK, 1).result()
    assert np.array_equal(again.pixels[~MASK], result.pixels[~MASK])
    assert 1 < gap(again.pixels[MASK], result.pixels[MASK]) < 0.5 * gap(result.pixels, SOURCE)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "gradient"}, "references cannot be used with by 'gradient'"),
        ({"preset": "paper", "rank": 2}, "rank cannot be used with by 'gradient'"),
        ({"by": "reference", "model": prefers(0)}, "callable, which gives only a gradient"),
        ({"by": "magic"}, "by is 'magic'"),
    ],
)
def test_settings_of_the_other_method_are_refused(options, message):
    with pytest.raises(sid.InputError, match=message):
        styled(**options)


def command(line):
    return main(f"stylize in.png {line}".split())


@pytest.mark.parametrize("references", ["", "--references own"])
def test_a_recipe_replays_its_choice_with_no_model(references, monkeypatch, capsys):
    assert command(f"red --rank 2 {references} -o first.png") == 0
    assert "drawn with" in capsys.readouterr().err
    monkeypatch.setenv("SID_CLIP", "no-such-model")
    assert command(f"--from first.png {references} -o again.png") == 0
    assert np.array_equal(pixels_of("again.png"), pixels_of("first.png"))
    assert Recipe.read("again.png") == Recipe.read("first.png")
    assert "own" not in Recipe.read("first.png").to_json()


def test_a_recipe_chooses_anew_for_other_words_or_says_that_its_reference_is_gone(folder, capsys):
    command("red --references own -o first.png")
    command("blue --from first.png --references own -o blue.png")
    assert pixels_of("blue.png").mean(axis=(0, 1)).argmax() == 2
    assert "not among these" not in capsys.readouterr().err
    (folder / "0.png").unlink()
    command("--from first.png --references own -o other.png")
    assert "not among these" in capsys.readouterr().err


def test_a_recipe_from_before_references_replays_by_gradient():
    result = sid.stylize(SOURCE, "red", by="gradient", steps=3, seed=1).result()
    settings = {"prompt": "red", "strength": 1.0, "fill": 0.5, "steps": 3}
    old = {"format": 1, "task": "stylize", "seed": 1, "settings": settings, "inputs": {}}
    text = json.dumps(old | {"supplied": [], "sid": "1.3.0"})
    write_picture(picture_of(result), "old.png", recipe=text)
    assert command("--from old.png -o again.png") == 0
    assert np.array_equal(pixels_of("again.png"), result.pixels)


def test_the_command_lists_references_best_first(folder, capsys):
    (folder / "notes.txt").write_text("no picture")
    assert main(["references", "blue", "--folder", "own"]) == 0
    out, err = capsys.readouterr()
    assert out.splitlines()[0].replace("\\", "/") == "own/2.png\t2" and "notes.txt" in err
