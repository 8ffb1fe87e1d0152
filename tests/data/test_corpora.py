import io
import tarfile

import numpy as np

from partwise.data.corpora import read_dmoz, read_newsgroups, read_reuters_sgml, read_webkb


def test_reuters_keeps_titles_and_bodies_and_skips_articles_with_no_body(tmp_path):
    article = '<REUTERS TOPICS="YES" NEWID="{}"><TOPICS><D>grain</D></TOPICS>{}</REUTERS>\n'
    story = "<TITLE>COCOA</TITLE><BODY>Prices &lt;rose>\n Reuter\n&#3;</BODY>"
    path = tmp_path / "reut2-000.sgm"
    parts = [(1, story), (2, "<TITLE>COCOA</TITLE>"), (3, story)]
    path.write_text("".join(article.format(*part) for part in parts))
    corpus = read_reuters_sgml(path)
    assert corpus.sample_names.tolist() == ["1", "3"]
    assert corpus.feature_names.tolist() == ["cocoa", "price", "rose"]
    assert corpus.labels is None


def test_newsgroup_headers_never_reach_the_counts(tmp_path):
    path = tmp_path / "news.tar.gz"
    with tarfile.open(path, "w:gz") as archive:
        for group, body in [("sci.space", "\n\nrocket\n\nengines"), ("rec.autos", "\n\nengine")]:
            for number, text in enumerate([body, body, ""]):
                post = f"Newsgroups: {group}\nSubject: caf\xe9{text}".encode("latin-1")
                member = tarfile.TarInfo(f"20news-bydate-train/{group}/{number}")
                member.size = len(post)
                archive.addfile(member, io.BytesIO(post))
    corpus = read_newsgroups(path)
    assert corpus.feature_names.tolist() == ["engin", "rocket"]
    assert corpus.label_names[corpus.labels].tolist() == ["rec.autos"] * 3 + ["sci.space"] * 3
    np.testing.assert_array_equal(corpus.matrix.sum(axis=1), [1, 1, 0, 2, 2, 0])


def test_dmoz_reads_quoted_text(tmp_path):
    path = tmp_path / "dmoz.csv"
    path.write_text('file_name,text,class\n1.txt,"Clubs, golf",Golf\n2.txt,A club,Hockey\n')
    corpus = read_dmoz(path)
    assert corpus.feature_names.tolist() == ["club"]
    assert corpus.label_names.tolist() == ["Golf", "Hockey"]


def test_webkb_is_not_stemmed_twice_and_keeps_empty_pages(tmp_path):
    paths = tmp_path / "train.txt", tmp_path / "test.txt"
    paths[0].write_text("student\tunivers system\ncourse\t\n")
    paths[1].write_text("faculty\tunivers univers system\n")
    corpus = read_webkb(*paths)
    assert corpus.feature_names.tolist() == ["system", "univers"]
    np.testing.assert_array_equal(corpus.matrix.toarray(), [[1, 1], [0, 0], [1, 2]])
