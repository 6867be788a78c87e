from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from support import photo

import sid
from sid.denoisers import ann, attention, exact, faiss_ivf
from sid.denoisers.ivf import NumpyInvertedFile
from sid.denoisers.sinkhorn import SinkhornDenoiser
from sid.imaging.canvas import Canvas
from sid.jit.product import Packed, product
from sid.patches.dataset import VOID, Patches, gather
from sid.patches.grid import Grid
from sid.patches.nnf import NNF


def brute_force(noisy, sources, sigma, size, rho, wrap=False):
    """Equation 2 and the fold, a patch at a time, in float64."""
    clean = np.array(
        [
            source[y : y + size, x : x + size]
            for source in sources
            for y in range(len(source) - size + 1)
            for x in range(source.shape[1] - size + 1)
        ],
        np.float64,
    )
    line = np.exp(-0.5 * (np.linspace(-1, 1, size) / rho) ** 2)
    window = np.outer(line, line)[..., None]
    height, width = noisy.shape[:2]
    out, mass = np.zeros(noisy.shape), np.zeros(noisy.shape)
    for y in range(height if wrap else height - size + 1):
        for x in range(width if wrap else width - size + 1):
            place = np.ix_(np.arange(y, y + size) % height, np.arange(x, x + size) % width)
            logits = -((noisy[place] - (1 - sigma) * clean) ** 2).sum((1, 2, 3)) / (2 * sigma**2)
            weights = np.exp(logits - logits.max())
            out[place] += window * np.tensordot(weights / weights.sum(), clean, 1)
            mass[place] += window
    return out / mass


def noised(clean, sigma, seed=0):
    noise = np.random.default_rng(seed).standard_normal(clean.shape)
    return ((1 - sigma) * clean + sigma * noise).astype(np.float32)


def values(size=(40, 30), name="peaks.jpg"):
    return photo(name, size).astype(np.float32) / 127.5 - 1


def denoised(noisy, clean, *arguments, **options):
    tensors = (torch.tensor(array).permute(2, 0, 1) for array in (noisy, clean))
    return sid.denoise(*tensors, *arguments, **options).permute(1, 2, 0).numpy()


@settings(max_examples=30)
@given(
    method=st.sampled_from(["exact", "attention"]),
    channels=st.sampled_from([1, 2, 3, 4, 17]),
    size=st.integers(2, 9),
    extra=st.tuples(*[st.integers(0, 12)] * 4),
    sigma=st.sampled_from([1.0, 0.95, 0.7, 0.4]),
    rho=st.sampled_from([0.08, 0.2, 1.0, 100.0]),
)
def test_exact_matches_brute_force(method, channels, size, extra, sigma, rho):
    random = np.random.default_rng(extra)
    clean = random.uniform(-1, 1, (size + extra[0], size + extra[1], channels)).astype(np.float32)
    noisy = noised(random.uniform(-1, 1, (size + extra[2], size + extra[3], channels)), sigma)
    expected = brute_force(noisy, [clean], sigma, size, rho)
    assert np.abs(denoised(noisy, clean, sigma, size, rho, method) - expected).max() < 2e-4


@pytest.mark.parametrize("sigma", [0.9, 0.5, 0.1, 0.01])
@pytest.mark.parametrize("method", ["exact", "attention"])
def test_exact_on_a_photograph_in_many_pieces(method, sigma, monkeypatch):
    for module, name, value in [
        (exact, "BLOCK_ROWS", 5),
        (exact, "BLOCK_COLUMNS", 16),
        (attention, "QUERY_CHUNK", 60),
        (attention, "KEY_CHUNK", 100),
    ]:
        monkeypatch.setattr(module, name, value)
    clean = values()
    noisy = noised(clean, sigma)
    expected = brute_force(noisy, [clean], sigma, 15, 0.2)
    assert np.abs(denoised(noisy, clean, sigma, method=method) - expected).max() < 1e-4


@pytest.mark.parametrize("kind", ["exact", "attention"])
def test_exact_with_several_sources_on_a_ring(kind):
    sources = [values((14, 9)), values((10, 12), "hills.jpg")]
    noisy, patches = noised(values((13, 11)), 0.6), Patches.of(sources, 5)
    denoiser = exact.ExactDenoiser()
    if kind == "attention":
        denoiser = attention.AttentionDenoiser(torch.device("cpu"))
    grid = Grid(Canvas.whole((13, 11), (True, True)), 5, 1, 0.3)
    image, _ = denoiser(noisy, 0.6, NNF.blank(grid, patches), 0)
    assert np.abs(image - brute_force(noisy, sources, 0.6, 5, 0.3, wrap=True)).max() < 1e-4


@pytest.mark.parametrize("method", ["fast", "ann"])
@pytest.mark.parametrize(("channels", "size"), [(3, 15), (1, 8), (16, 5)])
@pytest.mark.parametrize("sigma", [0.2, 0.05])
def test_approximations_agree_with_exact(method, channels, size, sigma):
    clean = np.dstack([values((64, 48), "stream.jpg")] * 6)[..., :channels]
    noisy = noised(np.roll(clean, 20, axis=1), sigma)
    truth = denoised(noisy, clean, sigma, size)
    error = np.abs(denoised(noisy, clean, sigma, size, method=method) - truth).mean()
    assert error < 0.1 * np.abs(truth - truth.mean()).mean()


def test_denoise_keeps_type_and_is_differentiable():
    clean = torch.tensor(values((9, 8))).permute(2, 0, 1).double()
    noisy = torch.tensor(noised(values((5, 4)), 0.7)).permute(2, 0, 1).double().requires_grad_()
    assert torch.autograd.gradcheck(lambda x: sid.denoise(x, clean, 0.7, 3), noisy)
    assert sid.denoise(noisy.detach().half(), clean, 0.7, 3).dtype == torch.float16


@pytest.mark.parametrize("key_chunk", [50, 5000])
def test_denoise_stays_on_its_device(key_chunk, monkeypatch):
    monkeypatch.setattr(attention, "KEY_CHUNK", key_chunk)
    out = sid.denoise(torch.empty(3, 20, 24, device="meta"), torch.zeros(3, 30, 30), 0.5, 7)
    assert (out.device.type, out.shape) == ("meta", (3, 20, 24))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"sigma": 0}, "sigma"),
        ({"sigma": float("nan")}, "sigma"),
        ({"patch_size": 21}, "at least"),
        ({"method": "slow"}, "method"),
        ({"clean": torch.zeros(1, 20, 20)}, "channels"),
        ({"noisy": torch.full((3, 20, 20), torch.nan)}, "NaN"),
    ],
)
def test_denoise_refuses_bad_input(change, named):
    good = {"noisy": torch.zeros(3, 20, 20), "clean": torch.zeros(3, 20, 20), "sigma": 0.5}
    with pytest.raises(sid.InputError, match=named):
        sid.denoise(**good | change)


def nearest_by_brute_force(queries, patches, count):
    distances = torch.cdist(
        *(torch.tensor(a).double() for a in (queries, patches.gather(patches.corners)))
    )
    return patches.corners[distances.argsort(1)[:, :count]]


def queries_near(patches):
    other = noised(values((90, 68), "stream.jpg"), 0.1) / np.float32(0.9)
    return gather(other, Grid(Canvas.of(other), patches.size, 5, 0.2).corners, patches.size)


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_probing_every_list_is_exact_search(platform, monkeypatch):
    monkeypatch.setattr(ann, "sys", SimpleNamespace(platform=platform))
    patches = Patches.of([values((96, 72), "stream.jpg")], 7)
    index, queries = ann.PatchIndex(patches), queries_near(patches)
    assert isinstance(index.lists, NumpyInvertedFile) == (platform == "darwin")
    truth = nearest_by_brute_force(queries, patches, 5)
    assert np.array_equal(index.nearest(queries, probes=int(patches.count**0.5))[0], truth)
    assert not np.array_equal(index.nearest(queries, probes=1)[0], truth)


@pytest.mark.parametrize(
    ("platform", "quantised"), [("linux", False), ("linux", True), ("darwin", False)]
)
def test_ann_recall(platform, quantised, monkeypatch):
    monkeypatch.setattr(ann, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(faiss_ivf, "QUANTISE_FROM", 1 if quantised else 10**9)
    patches = Patches.of([values((96, 72), "stream.jpg")], 7)
    index, queries = ann.PatchIndex(patches), queries_near(patches)
    assert index.lists.is_rough == quantised
    found, truth = index.nearest(queries, 8)[0], nearest_by_brute_force(queries, patches, 5)
    assert (found[:, :, None] == truth[:, None]).all(-1).any(1).mean() > 0.85


def test_a_gpu_that_faiss_cannot_clone_to_is_left_alone(monkeypatch):
    monkeypatch.setattr(faiss_ivf.faiss, "get_num_gpus", lambda: 1)
    monkeypatch.delattr(faiss_ivf.faiss, "GpuClonerOptions", raising=False)
    patches = Patches.of([values((40, 30))], 7)
    found, _ = ann.PatchIndex(patches, use_gpu=True).nearest(patches.gather(patches.corners), 8)
    assert np.array_equal(found[:, 0], patches.corners)


def test_ann_returns_only_free_patches():
    patches = Patches.of([values((96, 72), "stream.jpg")], 7)
    status = patches.status.copy()
    status[:, 30:] = VOID
    found, _ = ann.PatchIndex(replace(patches, status=status)).nearest(queries_near(patches), 8)
    assert found[..., 1].max() < 30


@given(shape=st.tuples(*[st.integers(1, 70)] * 3))
@settings(max_examples=20)
def test_product_matches_numpy(shape):
    random = np.random.default_rng(shape)
    left = random.standard_normal(shape[:2]) * (random.random(shape[:2]) < 0.3)
    right = random.standard_normal(shape[1:])
    assert np.allclose(product(left, Packed.of(right))[:, : shape[2]], left @ right, atol=1e-4)


def test_balanced_denoiser_is_equation_2_until_balanced():
    clean = values((24, 18))
    noisy, patches = noised(np.zeros_like(clean), 0.6), Patches.of([clean], 7)
    nnf = NNF.blank(Grid(Canvas.of(clean), 7, 1, 1.0), patches)
    costs = np.zeros((nnf.grid.count, patches.count))
    plain, balanced = (
        SinkhornDenoiser(
            nnf.grid,
            patches.gather(patches.corners),
            patches.corners,
            costs,
            balance,
            np.ones(patches.count),
        )(noisy, 0.6, nnf, 0)
        for balance in (0.0, 1.0)
    )
    assert np.abs(plain.image - brute_force(noisy, [clean], 0.6, 7, 1.0)).max() < 5e-3
    used = [len(np.unique(each.nnf.best.reshape(-1, 2), axis=0)) for each in (plain, balanced)]
    assert used[1] > 1.3 * used[0]
