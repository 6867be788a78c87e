"""Calling compiled code without numba, and keeping it on disk."""

import importlib
import sys
import textwrap
from typing import NamedTuple

import numpy as np
import pytest

from sid.jit import cache_files, compiling
from sid.jit.parallel import kernel, over_rows
from sid.jit.vectors import flat


class Mixed(NamedTuple):
    image: np.ndarray
    shift: tuple[int, np.float32]
    negates: bool
    nothing: None


@kernel
def describe(first, stop, mixed, gain, out):
    scratch = flat(np.empty((2, mixed.image.shape[1])))
    for y in range(first, stop):
        for x in range(mixed.image.shape[1]):
            scratch[x] = mixed.image[y, x] * gain + mixed.shift[0] + mixed.shift[1]
            out[y, x] = -scratch[x] if mixed.negates else scratch[x]


@kernel
def count_ones(length) -> int:
    return np.count_nonzero(np.ones(length, np.uint8))


@pytest.mark.parametrize("view", [np.s_[:], np.s_[::-2, 1::3]], ids=["whole", "strided"])
@pytest.mark.parametrize("cost", [0, 1e9], ids=["at once", "in shares"])
def test_every_kind_of_argument_arrives_as_it_was_sent(view, cost):
    image = np.random.default_rng(0).integers(0, 60_000, (9, 14), np.uint16)[view]
    image.flags.writeable, out = False, np.zeros(image.shape)
    mixed = Mixed(image, (-(2**40), np.float32(0.25)), True, None)
    over_rows(describe, len(out), cost, mixed, 1.5, out)
    assert np.array_equal(out, -(image * 1.5 - 2**40 + 0.25))


def test_a_kernel_returns_its_number_or_says_that_memory_ran_out():
    assert count_ones(7) == 7 and type(count_ones(7)) is int
    with pytest.raises(MemoryError, match="count_ones"):
        count_ones(2**60)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the address space in /proc")
def test_what_a_kernel_allocates_is_freed():
    def pages():
        with open("/proc/self/statm") as file:  # noqa: PTH123
            return int(file.read().split()[0])

    before = count_ones(1) and pages()
    assert all(count_ones(40 << 20) for _ in range(10))
    assert (pages() - before) * 4096 < 200 << 20


def test_what_is_no_number_is_refused():
    with pytest.raises(TypeError, match="cannot take a str"):
        count_ones("7")


class Project:
    """Modules in a folder, each import of which is as good as a new process's."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.compiled = folder, []
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        monkeypatch.setattr(cache_files, "_user_cache", lambda: folder / "home")
        monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
        real = compiling.compile_entry
        monkeypatch.setattr(
            compiling, "compile_entry", lambda *given: self.compiled.append(1) or real(*given)
        )

    def write(self, name, text):
        header = "import numpy as np\nfrom sid.jit.parallel import kernel\n"
        (self.folder / f"{name}.py").write_text(header + textwrap.dedent(text))

    def call(self, argument=5):
        """`outer.answer`'s answer, and whether it had to be compiled."""
        self.compiled.clear()
        cache_files._file_digest.cache_clear()
        importlib.invalidate_caches()
        try:
            return importlib.import_module("outer").answer(argument), bool(self.compiled)
        finally:
            for name in ("outer", "inner"):
                sys.modules.pop(name, None)

    def kept(self):
        return [each for each in self.folder.rglob("*.*") if each.suffix != ".py"]


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path, monkeypatch)
    project.write("inner", "FACTOR = 2\n@kernel\ndef times(x): return FACTOR * x")
    project.write("outer", "from inner import times\n@kernel\ndef answer(x): return times(x) + 1")
    return project


def test_a_kept_kernel_follows_what_it_calls_and_the_constants_that_it_reads(project):
    assert [project.call(), project.call()] == [(11, True), (11, False)]
    project.write("inner", "FACTOR = 2\n@kernel\ndef times(x): return FACTOR * x * x")
    assert project.call() == (51, True)
    project.write("outer", "from inner import FACTOR\n@kernel\ndef answer(x): return FACTOR * x")
    assert project.call() == (10, True)
    project.write("inner", "FACTOR = 3")
    assert project.call() == (15, True)
    assert len(project.kept()) == 1


@pytest.mark.parametrize("length", [0, 300])
def test_a_damaged_file_is_compiled_again(project, length):
    project.call()
    (file,) = project.kept()
    file.write_bytes(file.read_bytes()[:length])
    assert [project.call(), project.call()] == [(11, True), (11, False)]


def test_it_is_kept_with_the_user_if_not_with_the_package_or_else_nowhere(project, monkeypatch):
    (project.folder / "__pycache__").touch()
    assert [project.call(), project.call()] == [(11, True), (11, False)]
    (file,) = project.kept()
    assert file.is_relative_to(project.folder / "home")
    file.unlink()

    def fill_the_disk(path, data):
        path.write_text("part")
        raise OSError

    monkeypatch.setattr(cache_files.Path, "write_bytes", fill_the_disk)
    assert project.call() == (11, True) and not project.kept()


def test_one_that_needs_numba_to_run_is_never_kept(project):
    project.write("outer", "@kernel\ndef answer(x): return x.reshape(3, -1)[1, 0]")
    assert project.call(np.arange(6.0)) == (2, True) and not project.kept()
