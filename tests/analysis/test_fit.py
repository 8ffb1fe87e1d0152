import html
import os
import re
import signal
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from sklearn.metrics.pairwise import cosine_similarity

from partwise import NMF, read_user_data
from partwise.analysis import checks, features, ranking
from partwise.analysis.model import Choices, analyse
from partwise.cli import main
from partwise.data.build import table_dataset

NAMES = ["<script>alert(1)</script>", "$x_$", "=1+1", "遺伝子", *(f"g{j}" for j in range(20))]
RNG = np.random.default_rng(0)
PARTS = RNG.dirichlet(np.full(24, 0.4), 3)
COUNTS = pd.DataFrame(
    RNG.poisson(2000 * RNG.dirichlet(np.full(3, 0.5), 40) @ PARTS),
    pd.Index([f"@s{i}" for i in range(40)], name="id"),
    NAMES,
)
FILES = ["codes.csv", "components.csv", "index.html"]


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    COUNTS.assign(label=["<b>", "$y_$"] * 20).to_csv("my 'data'.csv")
    return "my 'data'.csv"


def fit(*arguments):
    assert main(["fit", *map(str, arguments), "--out", "out"]) == 0
    codes, components = (pd.read_csv(f"out/{name}", index_col=0) for name in FILES[:2])
    return codes, components, Path("out/index.html").read_text()


def contents():
    return {name: Path("out", name).read_bytes() for name in FILES}


def check_script(codes, components, page):
    script = html.unescape(re.search("<pre><code>(.*)</code>", page, re.DOTALL)[1])
    exec(script, found := {})
    assert_allclose(found["codes"], codes, rtol=1e-7)
    assert_allclose(found["components"], components, rtol=1e-7)


def test_counts_give_their_planted_parts_and_names_stay_text(table, capsys):
    codes, components, page = fit(table)
    printed = capsys.readouterr()
    assert printed.out == f"{Path('out/index.html').resolve()}\n"
    for said in ("negative binomial", "since the values are counts", "The rank is 3"):
        assert said in printed.err
        assert said in page
    assert "rank 3]" in printed.err
    assert cosine_similarity(PARTS, components).max(axis=1).min() > 0.99
    assert list(codes) == list(components.index) == ["part_1", "part_2", "part_3"]
    assert (codes.index[0], components.columns[2]) == ("'@s0", "'=1+1")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "<td>&lt;b&gt;</td>" in page
    check_script(codes, components, page)


def test_the_summary_says_which_parts_to_trust(table):
    fit(table)
    summary = pd.read_csv("out/summary.csv", index_col=0)
    assert summary["reliable"].tolist() == [True] * 3
    assert summary["share"].sum() == pytest.approx(1)
    assert summary["share"].is_monotonic_decreasing
    page = fit(table, "--rank", 6, "--penalty", "none")[2]
    assert not pd.read_csv("out/summary.csv")["reliable"].all()
    assert "of the 6 learned parts" in page


def test_without_a_penalty_the_fit_is_plain_nmf(table):
    found = fit(table, "--penalty", "none", "--loss", "frobenius", "--rank", 3, "--seed", 7)
    plain = NMF(3, max_iter=1000, n_init=5, normalize=True, random_state=7).fit(COUNTS.to_numpy())
    assert_allclose(found[1], plain.components_, atol=1e-7)
    check_script(*found)


def test_select_leaves_exact_zeros_where_a_known_part_is_absent():
    rng = np.random.default_rng(1)
    amounts = rng.uniform(500, 2000, (60, 3)) * (rng.random((60, 3)) < [1, 0.5, 0.3])
    pd.DataFrame(rng.poisson(amounts @ PARTS), columns=NAMES).to_csv("x.csv", index=False)
    pd.DataFrame(PARTS, list("abc"), NAMES).to_csv("known.csv")
    found = fit("x.csv", "--known", "known.csv", "--select")
    assert_array_equal(found[0] > 0, amounts > 0)
    check_script(*found)


def test_uncertainties_are_matched_by_name_and_silence_a_bad_entry(capsys):
    clean = COUNTS + 0.5
    spoiled, deviations = clean.copy(), np.sqrt(clean)
    spoiled.iloc[3, 5], deviations.iloc[3, 5] = 1e5, 1e7
    spoiled.to_csv("x.csv")
    deviations.iloc[::-1, ::-1].T.to_csv("u.csv")
    codes, components, page = fit("x.csv", "--uncertainty", "u.csv")
    assert len(components) == 3
    assert (codes @ components).iloc[3, 5] == pytest.approx(clean.iloc[3, 5], abs=30)
    check_script(codes, components, page)
    deviations.iloc[1:].to_csv("u.csv")
    assert main(["fit", "x.csv", "--uncertainty", "u.csv"]) == 1
    assert 'it lacks "@s0"' in capsys.readouterr().err


def test_known_parts_stay_and_blanks_are_counted(capsys):
    gappy = COUNTS.astype(float)
    gappy.iloc[3, 5] = gappy.iloc[7, 1] = np.nan
    gappy.T.to_csv("turned.tsv", sep="\t")
    pd.DataFrame(100 * PARTS[:1], ["part_1"], NAMES).iloc[:, ::-1].T.to_csv("known.csv")
    codes, components, page = fit("turned.tsv", "--transpose", "--known", "known.csv", "--rank", 3)
    assert_allclose(components.iloc[0], 100 * PARTS[0], rtol=1e-7)
    assert list(components.index) == ["part_1", "part_2", "part_3"]
    assert (codes @ components).iloc[3, 5] == pytest.approx(COUNTS.iloc[3, 5], abs=30)
    assert "Left 2 blank cells of 960" in capsys.readouterr().err
    assert page.index("Left 2 blank cells") < page.index("<figure")
    check_script(codes, components, page)


def test_the_parts_of_one_fit_can_be_the_known_parts_of_the_next(table):
    codes, components, _ = fit(table, "--rank", 3)
    Path("out/components.csv").rename("known.csv")
    again, same, page = fit(table, "--known", "known.csv", "--rank", 3)
    assert_array_equal(same, components)
    assert_allclose(again, codes, atol=15)
    assert "All parts are known" in page


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--rank", "0"], "at least 1"),
        (["--rank", "25"], "at most 24 parts"),
        (["--starts", "0"], "from 1 to"),
        (["--starts", "2", "--penalty", "sparse"], "is for plain NMF"),
        (["--seed", "-1"], "from 0 to"),
        (["--uncertainty", "u.csv", "--loss", "negative-binomial"], "weighs squared errors"),
        (["--uncertainty", "my 'data'.csv"], "is 0, but must be above zero"),
        (["--loss", "itakura-saito"], "has zeros"),
        (["--known", "absent.csv"], "absent.csv: There is no such file"),
        (["--known", "my 'data'.csv", "--rank", "2"], "must be at least 40"),
        (["--layer", "raw"], "--layer does not apply"),
        (["--out", "my 'data'.csv/below"], "is a file"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(table, capsys, arguments, said):
    assert main(["fit", table, *arguments]) == 1
    assert said in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == [table]


def test_only_its_own_files_are_replaced(table, capsys):
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    fit(table, "--rank", 1, "--starts", 1)
    assert fit(table, "--rank", 2)[0].shape == (40, 2)
    assert Path("out/notes.txt").read_text() == "mine"
    assert main(["fit", "out/codes.csv", "--out", "out"]) == 1
    assert "is an input" in capsys.readouterr().err
    Path("out/codes.csv").write_text("edited")
    before = contents()
    for said in ("was changed", "is not from partwise fit"):
        assert main(["fit", table, "--out", "out"]) == 1
        assert said in capsys.readouterr().err
        assert contents() == before
        Path("out/.partwise-fit.json").unlink(missing_ok=True)


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (OSError("full"), 1)])
def test_a_failure_at_the_last_file_leaves_the_earlier_result(table, monkeypatch, error, status):
    fit(table, "--rank", 2, "--starts", 1)
    before, open_file = contents(), Path.open

    def failing(path, mode="r", *arguments, **options):
        if "index.html" in path.name and mode == "w":
            raise error
        return open_file(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", failing)
    assert main(["fit", table, "--rank", "3", "--starts", "1", "--out", "out"]) == status
    assert contents() == before
    assert len(list(Path("out").iterdir())) == 6


def test_ctrl_c_between_two_files_does_not_mix_two_results(table, monkeypatch):
    fit(table, "--rank", 2, "--starts", 1)
    replace = Path.replace

    def interrupted(path, target):
        if target.name == "components.csv":
            os.kill(os.getpid(), signal.SIGINT)
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    codes, components, _ = fit(table, "--rank", 3, "--starts", 1)
    assert codes.shape[1] == len(components) == 3


def _pictures():
    Path("input").mkdir()
    for index, row in enumerate(COUNTS.to_numpy()[:20]):
        Image.fromarray(row.clip(max=255).astype("u1").reshape(6, 4)).save(f"input/{index}.png")
    return ["input", "--rank", 13], "own grey scale"


def _pixels():
    np.save("input.npy", COUNTS.to_numpy().reshape(8, 5, 24))
    return ["input.npy", "--samples", "pixels", "--rank", 4], "is its map"


def _mutations():
    types = [f"{a}[{s}]{b}" for a, s, b in product("ACGT", features.SUBSTITUTIONS, "ACGT")]
    pd.DataFrame(np.tile(COUNTS, 4).T, types, COUNTS.index).to_csv("input.csv")
    return ["input.csv", "--rank", 2], "neighbouring bases"


def _text():
    Path("input.txt").write_text(
        "cats chase small mice at night\nships sail wide seas by day\n" * 4
    )
    return ["input.txt"], "top words"


@pytest.mark.parametrize("make", [_pictures, _pixels, _mutations, _text])
def test_each_kind_of_data_is_drawn_its_own_way(make):
    arguments, said = make()
    codes, components, page = fit(*arguments)
    assert said in page.partition("<h2>")[0]
    assert ("squared error" in page) == (make in (_pictures, _pixels))
    assert not re.search(r'(src|href)="(?!data:|\w+\.csv)', page)
    check_script(codes, components, page)


@pytest.mark.parametrize(
    ("names", "is_spectrum"),
    [
        (["nm400", "nm410", "nm420"], True),
        (["900 cm-1", "800 cm-1", "700 cm-1"], True),
        (["g1", "g2", "g3"], False),
        (["nm400", "nm420", "nm410"], False),
    ],
)
def test_features_are_a_spectrum_if_their_names_say_so(names, is_spectrum):
    data = table_dataset(np.eye(3), feature_names=names)
    assert (features.spectral_axis(data, np.eye(3)) is not None) == is_spectrum


def test_the_worst_sample_is_the_odd_one_and_gaps_do_not_count():
    matrix = COUNTS.to_numpy(float)
    matrix[5], matrix[6], matrix[7, :9] = matrix[5, ::-1] / 10, 0, np.nan
    analysis = analyse(table_dataset(matrix, allow_nan=True), None, Choices(3))
    found, seen = checks.cosines_and_sums(analysis)[0], ~np.isnan(matrix)
    fitted = analysis.codes @ analysis.parts * seen
    expected = cosine_similarity(
        np.nan_to_num(matrix) / analysis.scales, fitted / analysis.scales
    ).diagonal()
    assert_allclose(np.nan_to_num(found), expected)
    assert np.nanargmin(found) == 5
    assert np.isnan(found[6])


def _real(name):
    path = Path(os.environ.get("PARTWISE_DATA_MIRROR", "absent"), name)
    return path if path.exists() else pytest.skip(f"{name} is not in PARTWISE_DATA_MIRROR")


def test_blood_cells_show_their_markers():
    data = read_user_data(_real("pbmc3k/hg19"), _real("pbmc3k/seurat_labels.csv"))
    assert data.matrix.shape == (2700, 32738)
    analysis = analyse(data, None, Choices(10))
    for label, gene in {"B": "CD79A", "CD14+ Mono": "LYZ", "NK": "GNLY"}.items():
        cells = data.label_names[data.labels] == label
        top, _ = ranking.top_features(analysis)[analysis.mixtures[cells].mean(0).argmax()]
        assert gene in data.feature_names[top]


def test_breast_tumours_show_apobec():
    codes, components, _ = fit(_real("signatures/breast21"))
    assert len(codes) == 21
    assert components.filter(regex=r"^T\[C>[TG]\]").sum(axis=1).max() > 0.8


def test_noise_around_zero_is_refused_with_a_way_on_and_then_kept(capsys):
    noisy = COUNTS.to_numpy() + np.random.default_rng(0).normal(0, 30, COUNTS.shape)
    np.save("noisy.npy", noisy)
    assert main(["fit", "noisy.npy", "--rank", "3"]) == 1
    assert re.search(r"--negative \w+", capsys.readouterr().err)[0] == "--negative keep"
    codes, components, page = fit("noisy.npy", "--rank", 3, "--negative", "keep")
    assert (codes @ components).to_numpy().sum() == pytest.approx(noisy.sum(), rel=0.015)
    check_script(codes, components, page)
    assert main(["compare", "noisy.npy", "--negative", "keep"]) == 1
