import os
import subprocess
import sys

import pytest

USE = "import numpy; from partwise.kernels.vectors import dot; print(dot(*numpy.ones((2, 3))))"


@pytest.fixture
def run(tmp_path):
    def run(before="pass", **variables):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | variables
        command = [sys.executable, "-c", f"{before}\n{USE}"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.stdout == "3.0\n", done.stderr
        return done.stderr

    return run


def test_compiling_is_announced_in_a_notebook_and_mends_a_damaged_cache(run, tmp_path):
    notebook = "import sys; sys.modules['ipykernel'] = sys"
    assert run() == ""
    [index] = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert run(notebook).count("compiling") == 1
    assert run(notebook) == ""


def test_a_full_disk_does_not_stop_a_kernel(run, tmp_path):
    run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))")
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_renamed_class_of_numba_costs_only_the_cache(run):
    assert "cannot cache" in run("from numba.core import caching; del caching.IndexDataCacheFile")


def test_a_file_that_holds_another_signature_is_not_used(run, tmp_path):
    run(USE.replace("print(dot(*numpy.ones((2, 3))))", "dot(*numpy.ones((2, 3), 'f4'))"))
    single, double = sorted(tmp_path.rglob("*.nbc"))
    double.write_bytes(single.read_bytes())
    assert run() == ""


def test_each_kind_of_processor_has_files_of_its_own(run, tmp_path):
    run()
    run(NUMBA_CPU_NAME="generic")
    assert len(list(tmp_path.rglob("*.nbi"))) == 2


def test_an_edited_kernel_never_runs_its_old_code_after_a_failed_write(tmp_path):
    def version(number, before=""):
        source = f"from partwise.core.jit import kernel\n@kernel\ndef f(): return {number}"
        (tmp_path / "edited.py").write_text(source)
        command = [sys.executable, "-Bc", f"{before}import edited; print(edited.f())"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return int(subprocess.check_output(command, cwd=tmp_path, env=environment))

    # The index fits, and the machine code does not.
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); "
    assert [version(1), version(2, full), version(2)] == [1, 2, 2]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
