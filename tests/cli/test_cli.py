import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import ROOT, disc, photo

import sid
from sid.cli import main, outputs
from sid.cli.console import progress
from sid.imaging.picture import Picture
from sid.io.write import write_picture

pytestmark = pytest.mark.usefixtures("one_dictionary")

SOURCE, MASK = photo(size=(80, 60)), disc((80, 60), (40, 30), 9)
EDITED = np.where(MASK[..., None], np.uint8(255), SOURCE)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, pixels in {"in": SOURCE, "mask": MASK, "edited": EDITED}.items():
        Image.fromarray(pixels).save(f"{name}.png")


def read(name):
    with Image.open(name) as image:
        return np.array(image)


@pytest.mark.parametrize(
    ("line", "arguments", "options"),
    [
        (
            "generate in.png edited.png --size 90X50 --eta 0.3",
            [[SOURCE, EDITED], (90, 50)],
            {"eta": 0.3},
        ),
        ("retarget in.png --size 120x60 --protect mask.png", [SOURCE, (120, 60), MASK], {}),
        ("retarget in.png --size 120x90 --zoom 0.5", [SOURCE, (120, 90)], {"zoom": 0.5}),
        ("extend in.png --size 40x90 --zoom fit", [SOURCE, (40, 90)], {"zoom": "fit"}),
        ("enlarge in.png --size 1.5", [SOURCE, (120, 90)], {}),
        ("symmetrize in.png --axis both --method exact", [SOURCE, "both"], {"method": "exact"}),
        ("tile in.png --axis x --patch-size 7", [SOURCE, "x"], {"patch_size": 7}),
        ("analogy mask.png in.png --strength 0.2", [MASK, SOURCE, 0.2], {}),
        (
            "analogy in.png edited.png --keep-colours 0.5 --strokes 0.3 --mask mask.png --invert",
            [SOURCE, EDITED],
            {"keep_colours": 0.5, "strokes": 0.3, "mask": ~MASK},
        ),
        ("keep in.png mask.png --preset paper", [SOURCE, MASK], {"preset": "paper"}),
        ("remove in.png --mask mask.png", [SOURCE, MASK], {}),
        ("remove in.png mask.png --grow 3", [SOURCE, MASK], {"grow": 3}),
        ("move in.png mask.png --offset -12,5", [SOURCE, MASK, (-12, 5)], {}),
        ("tile in.png --avoid mask.png", [SOURCE], {"avoid": MASK}),
        ("paint in.png --source-labels mask.png --labels mask.png", [SOURCE, MASK, MASK], {}),
        ("extend in.png --size 100x70 --anchor 3,9", [SOURCE, (100, 70), (3, 9)], {}),
        ("harmonize in.png edited.png", [SOURCE, EDITED], {}),
        ("extend in.png --size 100x70 --anchor left", [SOURCE, (100, 70), "left"], {}),
    ],
)
def test_each_subcommand_mirrors_the_library(line, arguments, options):
    assert main([*line.split(), "-o", "out.png", "--seed", "4"]) == 0
    expected = getattr(sid, line.split()[0])(*arguments, seed=4, **options).result().pixels
    assert np.array_equal(read("out.png"), expected)


@pytest.mark.xdist_group("models")
def test_models_load_from_folders(tiny_clip, tiny_vaes):
    line = "stylize in.png red --by gradient -o red.png --model"
    assert main([*line.split(), str(tiny_clip)]) == 0
    assert read("red.png")[..., 0].mean() > SOURCE[..., 0].mean() + 5
    assert main(["generate", "in.png", "--latent", str(tiny_vaes["tiny"]), "-o", "latent.png"]) == 0
    assert main(["generate", "in.png", "--from", "latent.png", "-o", "again.png"]) == 2


@pytest.mark.parametrize("line", ["tile in.png --from first.png", "--from first.png in.png"])
def test_from_repeats_a_result(line, capsys):
    main(["tile", "in.png", "--axis", "y", "--size", "70x50", "-o", "first.png"])
    assert main([*line.split(), "-o", "second.png"]) == 0
    assert np.array_equal(read("first.png"), read("second.png"))
    assert not capsys.readouterr().err
    main(["tile", "edited.png", "--from", "first.png", "-o", "third.png"])
    assert "source is not the picture" in capsys.readouterr().err


@pytest.mark.parametrize(("written", "zoom"), [({}, 1), ({"zoom": "auto"}, 2)])
def test_a_recipe_from_before_zoom_replays_unscaled(written, zoom):
    settings = {"size": [200, 120]} | written
    record = {"format": 1, "task": "retarget", "seed": 3, "settings": settings, "sid": "1.1.0"}
    recipe = json.dumps(record | {"inputs": {}, "supplied": []})
    write_picture(Picture(SOURCE), "old.png", recipe=recipe)
    assert main(["--from", "old.png", "in.png", "-o", "new.png"]) == 0
    expected = sid.retarget(SOURCE, (200, 120), zoom=zoom, seed=3).result().pixels
    assert np.array_equal(read("new.png"), expected)


def test_a_saved_result_can_be_redone_and_made_again(capsys):
    main(["tile", "in.png", "--seed", "2", "-o", "first.png"])
    redo = ["in.png", "--redo", "mask.png"]
    assert main(["--from", "first.png", *redo, "--redo-seed", "6", "-o", "second.png"]) == 0
    expected = sid.tile(SOURCE, seed=2).result().redo(MASK, 6).result().pixels
    assert main(["--from", "second.png", *redo, "-o", "third.png"]) == 0
    assert np.array_equal(read("second.png"), expected)
    assert np.array_equal(read("third.png"), expected)
    assert not capsys.readouterr().err
    assert main(["--from", "second.png", "in.png", "-o", "fourth.png"]) == 2
    assert "--redo" in capsys.readouterr().err


def test_several_samples_with_companion_maps(capsys):
    Image.fromarray(SOURCE[..., 0].astype(np.uint16) * 257).save("height.png")
    assert (
        main(
            [
                "tile",
                "in.png",
                "-o",
                "t.png",
                "--count",
                "2",
                "--seed",
                "8",
                "--apply",
                "height.png",
            ]
        )
        == 0
    )
    for seed in (8, 9):
        assert np.abs(read(f"t-{seed}-height.png") / 257 - read(f"t-{seed}.png")[..., 0]).mean() < 3
    assert "seed 9" in capsys.readouterr().out


def test_each_makes_the_good_pictures_and_names_the_bad(capsys):
    Path("walls").mkdir()
    for name in ("a.png", "a.jpg", "c.tga"):
        Image.fromarray(SOURCE).save(f"walls/{name}")
    Path("walls/b.png").write_text("not a picture")
    Path("walls/notes.txt").write_text("not meant to be one")
    assert main(["tile", "--each", "walls", "edited.png", "-o", "out", "--seed", "3"]) == 2
    assert {path.name for path in Path("out").iterdir()} == {
        "a.png",
        "a~2.png",
        "c.tga",
        "edited.png",
    }
    assert np.array_equal(read("out/c.tga"), sid.tile(SOURCE, seed=3).result().pixels)
    first, last = (line for line in capsys.readouterr().err.splitlines() if "error" in line)
    assert "b.png" in first and "1 of 5" in last


def test_each_shares_one_mask_and_replaces_no_source():
    line = ["remove", "--each", "in.png", "edited.png", "--mask", "mask.png", "--seed", "1", "-o"]
    assert main([*line, "out"]) == 0
    assert np.array_equal(read("out/edited.png"), sid.remove(SOURCE, MASK, seed=1).result().pixels)
    assert main([*line, "."]) == main([*line, "mask.png"]) == 2
    assert np.array_equal(read("in.png"), SOURCE)


def test_each_knows_pictures_by_content_names_what_it_skips_and_can_descend(capsys):
    Path("walls/deep").mkdir(parents=True)
    for name, kind in {"a.jfif": "JPEG", "scan": "TIFF", "deep/a.png": "PNG"}.items():
        Image.fromarray(SOURCE).save(f"walls/{name}", kind)
    Path("walls/notes.txt").write_text("not meant to be one")
    line = ["enlarge", "--each", "walls", "--size", "1", "--kind", "pixels", "-q", "-o"]
    assert main([*line, "flat"]) == 0
    assert {path.name for path in Path("flat").iterdir()} == {"a.png", "scan.tif"}
    folder, notes = capsys.readouterr().err.splitlines()
    assert "deep" in folder and "--recursive" in folder and "notes.txt" in notes
    for _ in range(2):  # the results are not taken for pictures the second time
        assert main([*line, "walls/out", "--recursive", "--force"]) == 0
    made = {path.relative_to("walls/out").as_posix() for path in Path("walls/out").rglob("*.*")}
    assert made == {"a.png", "scan.tif", "deep/a.png"}


def test_each_pairs_masks_and_maps_by_name(capsys):
    other = disc((80, 60), (20, 20), 5)
    files = {"a": SOURCE, "b": SOURCE, "c": SOURCE, "a-mask": MASK, "b_mask": other}
    files = {f"walls/{name}.png": each for name, each in files.items()}
    files |= {"heights/a.tif": SOURCE[..., 0], "heights/B_height.png": SOURCE[..., 1]}
    for name, pixels in (files | {"heights/c.png": SOURCE[..., 2]}).items():
        Path(name).parent.mkdir(exist_ok=True)
        Image.fromarray(pixels).save(name)
    line = "remove --each walls --mask walls --apply heights --seed 1 -q -o out"
    assert main(line.split()) == 2
    for name, mask, channel in ("a", MASK, 0), ("b", other, 1):
        result = sid.remove(SOURCE, mask, seed=1).result()
        assert np.array_equal(read(f"out/{name}.png"), result.pixels)
        height = result.apply(SOURCE[..., channel]).pixels[..., 0]
        assert np.array_equal(read(f"out/{name}-heights.png"), height)
    missing, last = capsys.readouterr().err.splitlines()
    assert "c.png: the folder 'walls' has no mask named 'c'" in missing and "1 of 3" in last
    Image.fromarray(MASK).save("walls/a_mask.gif")
    assert main(["remove", "--each", "walls/a.png", "--mask", "walls", "-o", "again"]) == 2
    assert "a-mask.png and a_mask.gif" in capsys.readouterr().err


def test_an_enlargement_from_before_kind_goes_by_the_number_of_colours():
    greys = SOURCE[..., :1] // 16 * 17
    record = {"format": 1, "task": "enlarge", "seed": 3, "settings": {"size": 2.0}, "sid": "1.5.0"}
    write_picture(
        Picture(greys), "old.png", recipe=json.dumps(record | {"inputs": {}, "supplied": []})
    )
    assert main(["--from", "old.png", "old.png", "-o", "new.png"]) == 0
    assert np.array_equal(read("new.png"), greys[..., 0].repeat(2, 0).repeat(2, 1))
    assert "soft edges" in sid.enlarge(greys, 2).notices[0]


def test_alpha_as_data_is_a_flag_and_part_of_the_recipe(capsys):
    packed = np.dstack([SOURCE, SOURCE[..., 0] * ~MASK])
    Image.fromarray(packed).save("packed.png")
    assert main(["generate", "packed.png", "--alpha", "data", "--seed", "1", "-o", "a.png"]) == 0
    assert main(["--from", "a.png", "packed.png", "-o", "b.png"]) == 0
    assert np.array_equal(read("b.png"), sid.generate(packed, alpha="data", seed=1).result().pixels)
    assert not capsys.readouterr().err


def test_maps_steer_and_normals_are_set_right():
    line = "tile in.png --maps edited.png --even-light 0.5 --apply-normal edited.png --seed 2"
    assert main([*line.split(), "-o", "t.png"]) == 0
    result = sid.tile(SOURCE, maps=[EDITED], even_light=0.5, seed=2).result()
    assert np.array_equal(read("t.png"), result.pixels)
    assert np.array_equal(read("t-edited.png"), result.apply(EDITED, "normal").pixels)
    assert main(["--from", "t.png", "in.png", "-o", "again.png"]) == 2


def test_a_file_is_replaced_only_by_force():
    assert main(["generate", "in.png", "-o", "in.png"]) == 2
    assert np.array_equal(read("in.png"), SOURCE)
    assert main(["generate", "in.png", "-o", "in.png", "--force"]) == 0
    assert not np.array_equal(read("in.png"), SOURCE)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("generate missing.png", "does not exist"),
        ("generate in.png --size 0x5", "size is '0x5'"),
        ("generate in.png --steps many", "steps is 'many'"),
        ("generate in.png -o out.xyz", "xyz"),
        ("generate in.png -o nowhere/out.png", "nowhere"),
        ("generate in.png --size 15000x15000 -o out.png", ".tif"),
        ("generate in.png --max-pixels 100", "--max-pixels"),
        ("generate in.png --from in.png", "no recipe"),
        ("generate in.png --nonsense", "--nonsense"),
        ("retarget in.png", "--size"),
        ("tile in.png --recursive", "--each"),
        ("remove in.png", "--mask"),
        ("app --login nobody", "USER:PASSWORD"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_exits_2_with_one_line_before_any_work(line, named, capsys, monkeypatch):
    monkeypatch.setattr(sid.Run, "__iter__", lambda run: pytest.fail("the work started"))
    assert main(line.split()) == 2
    [message] = capsys.readouterr().err.splitlines()
    assert named in message
    assert len(list(Path().iterdir())) == 3


def test_disk_space_is_checked_first(capsys, monkeypatch):
    monkeypatch.setattr(outputs, "space_needed", lambda *_: 10**18)
    monkeypatch.setattr(sid.Run, "__iter__", lambda run: pytest.fail("the work started"))
    assert main(["generate", "in.png", "--size", "9000x9000", "-o", "big.tif"]) == 2
    assert "free" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "heavy"),
    [("['generate', '--help']", "numpy"), ("['generate', 'in.png']", "torch")],
)
def test_nothing_heavy_is_imported_without_need(call, heavy):
    code = (
        f"import atexit, sys; sys.path.insert(0, {str(ROOT)!r}); from sid.cli import main;"
        f"atexit.register(lambda: print({heavy!r} in sys.modules)); sys.exit(main({call}))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "False"


def test_a_name_that_the_terminal_cannot_show_is_escaped():
    done = subprocess.run(
        [sys.executable, "-m", "sid", "symmetrize", "in.png", "-o", "山.png"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(ROOT)},
        capture_output=True,
    )
    assert done.returncode == 0 and done.stdout.startswith(rb"\u5c71.png")
    assert read("山.png").shape == SOURCE.shape


@pytest.mark.parametrize(
    ("seconds", "share", "ending"),
    [(6, 0.01, "00:06 gone"), (6, 0.5, "00:06 left"), (60, 0.1, "09:00 left")],
)
def test_the_time_left_is_not_guessed_from_a_slow_start(
    seconds, share, ending, monkeypatch, capsys
):
    monkeypatch.setattr("sid.cli.console.monotonic", lambda: now)
    now = 1
    with progress("sampling", quiet=False) as report:
        now += seconds
        report(share)
        assert capsys.readouterr().err.endswith(ending)


def test_each_size_gets_a_file_and_a_mask_may_stand_for_the_subjects():
    line = "retarget in.png --size 40x70 --size 120x50 --subjects mask.png --no-crop --seed 3"
    assert main([*line.split(), "-o", "out.png"]) == 0
    for size in (40, 70), (120, 50):
        expected = sid.retarget(SOURCE, size, subjects=MASK, crop=False, seed=3).result().pixels
        assert np.array_equal(read(f"out-{size[0]}x{size[1]}.png"), expected)
    assert main(["in.png", "--from", "out-40x70.png", "-o", "again.png"]) == 2  # it needs the mask
    assert main(["in.png", "--from", "out-40x70.png", "--subjects", "mask.png", "-o", "b.png"]) == 0
    assert np.array_equal(read("b.png"), read("out-40x70.png"))


def test_one_flag_makes_a_set_whose_recipes_make_its_tiles_again(capsys):
    assert main(["tile", "in.png", "--set"]) and "--count" in capsys.readouterr().err
    assert not main(["tile", "in.png", "--count", "3", "--set", "--seed", "4", "-o", "set.png"])
    files = sorted(Path().glob("set*.png"))
    first, second, third = map(read, files)
    assert np.array_equal(first, sid.tile(SOURCE, seed=4).result().pixels)
    assert np.array_equal(second[[0, -1]], third[[0, -1]]) and not np.array_equal(second, third)
    assert np.array_equal(first[:, [0, -1]], third[:, [0, -1]])
    assert not main(f"tile in.png --from {files[2]} --borders {files[0]} -o again.png".split())
    assert np.array_equal(read("again.png"), third)
