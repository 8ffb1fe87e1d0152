"""What people call the columns and variables that are not measurements."""

import re
from collections.abc import Callable

MUTATION_TYPE = re.compile(r"([ACGT])\[([CT]>[ACGT])\]([ACGT])", re.IGNORECASE)
_BREAK = re.compile(r"(?<=[a-z])(?=I[Dd]$)|[_.\- ]+(?=.)")


def _test(*patterns: str) -> Callable[[str], bool]:
    """Return a test of whole names, for which "sampleID", "Sample_Id" and "sample.id" are alike."""
    pattern = re.compile("|".join(patterns))
    return lambda name: bool(pattern.fullmatch(_BREAK.sub(" ", name).lower()))


_LABELS = r"(class |true |target )?(labels?|class(es)?|targets?|category)( name| id)?"
_GROUPS = r"group|cluster|batch|species|condition|treatment|diagnosis|cell ?type|tissue"
_TEXTS = r"texts?|documents?|body|content|sentence|review|message|abstract|description"
_IDENTIFIERS = r"(.* )?(id|uuid)|id .*|unnamed: \d+.*|(sample|patient|subject|user)id"
_DATES = r"(.* )?(date|datetime|timestamp)"
_TIMES = r"(elapsed )?(time|year|month|day|hour|minutes?|seconds?|frame)( ?[(\[].*| m?s)?"
_COORDINATES = r"(.* )?(easting|northing|latitude|longitude|lat|lon|lng)( ?[(\[].*)?|utm.*"
_ROW_NAMES = (
    r"|#|index|idx|key|(.* )?(no|nr)\.?|row( ?names?| number)?|(sample |file ?)?name|"
    r"(sample|subject|patient|participant|respondent|record|site|station|plot)( number)?"
)
_FEATURES = (
    r"(gene|feature|probe|transcript|protein|peptide|otu|asv)s?( ?(id|name|symbol))?|symbol|"
    r"ensembl.*|#?otu id|taxon(omy)?|taxa|clade( name)?|entrez.*|mutation ?types?|terms?|words?"
)
_AXES = r"(wavelength|wavenumber|raman shift|frequency|energy|m/?z|ppm|nm)\b.*"
_BESIDE_GENES = r"chr|chromosome|start|end|(gene )?length|ncbi tax id"

means_labels, means_groups, means_text = _test(_LABELS), _test(_GROUPS, _LABELS), _test(_TEXTS)
means_date, means_time, means_coordinate = _test(_DATES), _test(_TIMES), _test(_COORDINATES)
means_identifier, means_axis = _test(_IDENTIFIERS), _test(_AXES)
# The heading of a first column, whose cells name the samples or the features.
means_row_names, means_features = _test(_ROW_NAMES), _test(_FEATURES, _AXES)
describes = _test(_IDENTIFIERS, _ROW_NAMES, _DATES, _TIMES, _COORDINATES, _GROUPS, _LABELS)
describes_feature = _test(_BESIDE_GENES, _FEATURES, _AXES)
_is_heading = _test(_LABELS, _TEXTS, _IDENTIFIERS, _ROW_NAMES)


def is_conventional(name: str) -> bool:
    """Whether a cell is one of these names, which suggests that its row is a header."""
    return 0 < len(name) < 30 and _is_heading(name)
