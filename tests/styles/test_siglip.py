"""The real model, and getting it."""

import shutil
from importlib.util import find_spec

import numpy as np
import pytest
import torch
from huggingface_hub import constants
from PIL import Image
from support import gap, lacking, photo

import sid
from sid.models import registry
from sid.models.hub import WEIGHTS, fetch, reporting_downloads
from sid.styles.embeddings import SHIPPED, embed_reference, stored_name

pytestmark = pytest.mark.xdist_group("models")

SOURCE = photo("hills.jpg", (300, 200))


def test_van_gogh_chooses_a_van_gogh_and_paints_at_full_size(siglip):
    runs = [sid.stylize(SOURCE, "Van Gogh", rank=rank, seed=0) for rank in (1, 2, 3)]
    assert [run.reference.maker for run in runs] == ["Vincent van Gogh"] * 3
    result = runs[0].result()
    assert result.pixels.shape == SOURCE.shape and not result.notices
    before, after = siglip.see([SOURCE, result.pixels]) @ siglip.read("a painting by Van Gogh")
    assert after > before + 0.03


@pytest.mark.parametrize(
    ("prompt", "key"),
    [("van goh", "van-gogh"), ("a cathedral's coloured windows", "drawn-stained-glass")],
)
def test_words_that_name_nothing_still_find_their_look(prompt, key, siglip):
    assert sid.references(prompt)[0].key.startswith(key)


@pytest.mark.parametrize("prompt", ["my tax return", "qwxzv fjord blorp"])
def test_words_that_nothing_fits_get_a_notice_of_what_was_used(prompt, siglip):
    run = sid.stylize(SOURCE, prompt)
    [notice] = run.notices
    assert f"no reference fits '{prompt}'" in notice and run.reference.title in notice


def test_the_shipped_embeddings_are_those_of_todays_files(siglip):
    with np.load(SHIPPED) as shipped:
        names = {stored_name(each, siglip): each for each in sid.references()}
        assert set(shipped) == set(names), "run scripts/embed_references.py"
        name, reference = names.popitem()
        assert np.abs(shipped[name] - embed_reference(reference, siglip)).max() < 2e-3


def test_it_sees_and_reads_as_its_makers_pipeline_does(siglip):
    import transformers

    folder, text = fetch(registry.SIGLIP), "Green hills"
    inputs = transformers.AutoProcessor.from_pretrained(folder)(
        text=[text], images=[Image.fromarray(SOURCE)], padding="max_length", return_tensors="pt"
    )
    with torch.no_grad():
        theirs = transformers.AutoModel.from_pretrained(folder, use_kernels=False)(**inputs)
    assert siglip.see([SOURCE])[0] @ theirs.image_embeds[0].numpy() > 0.999
    assert siglip.read(text) @ theirs.text_embeds[0].numpy() > 0.999


def test_its_gradient_leads_towards_the_prompt(siglip):
    pixels = sid.stylize(SOURCE, "Van Gogh", 0.3, by="gradient", steps=2, seed=0).result().pixels
    before, after = siglip.see([SOURCE, pixels]) @ siglip.read("Van Gogh")
    assert after > before + 0.01 and gap(pixels, SOURCE) < 20


def test_a_download_reports_its_progress_and_is_then_not_asked_for(siglip, tmp_path, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path))
    shares, small = [], "timm/resnet18.a1_in1k"
    try:
        with reporting_downloads(shares.append):
            folder = fetch(small)
    except Exception as error:
        lacking(f"the model hub cannot be reached: {error}")
    assert len(shares) > 2 and shares == sorted(shares) and shares[-1] == 1
    monkeypatch.setattr("huggingface_hub.snapshot_download", lambda *_, **__: pytest.fail())
    assert fetch(small) == folder


def test_weights_that_were_cut_short_are_named_with_the_remedy(siglip, tmp_path):
    folder = fetch(registry.SIGLIP)
    shutil.copytree(folder, tmp_path / "cut", ignore=shutil.ignore_patterns(WEIGHTS))
    with (folder / WEIGHTS).open("rb") as weights:
        (tmp_path / "cut" / WEIGHTS).write_bytes(weights.read(1 << 20))
    with pytest.raises(sid.InputError, match=r"cut short.*--force-download"):
        sid.stylize(SOURCE, "Van Gogh", model=tmp_path / "cut")


def test_with_no_network_the_error_says_so_and_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(sid.InputError, match=r"hub cannot be reached.*hf download.*SID_CLIP"):
        sid.stylize(SOURCE, "Van Gogh", model="google/not-fetched")


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(
        registry, "find_spec", lambda name: name != "sentencepiece" and find_spec(name)
    )
    with pytest.raises(sid.InputError, match="needs sentencepiece, which `make run`"):
        sid.stylize(SOURCE, "Van Gogh", model="google/not-fetched")
