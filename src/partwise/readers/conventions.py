"""What people call the columns and variables that are not measurements."""

import re

_LABELS = re.compile(r"(class |true |target )?(labels?|class(es)?|targets?|category)( name| id)?")
_TEXTS = re.compile(r"texts?|documents?|body|content|sentence|review|message|abstract|description")
_IDENTIFIERS = re.compile(r"(.* )?(id|uuid)|id .*|unnamed: \d+.*|(sample|patient|subject|user)id")
_DATES = re.compile(r"(.* )?(date|datetime|timestamp)")
_TIMES = re.compile(
    r"(elapsed )?(time|year|month|day|hour|minutes?|seconds?|frame)( ?[(\[].*| m?s)?"
)
_COORDINATES = re.compile(
    r"(.* )?(easting|northing|latitude|longitude|lat|lon|lng)( ?[(\[].*)?|utm.*"
)
_ROW_NAMES = re.compile(
    r"|#|index|idx|key|(.* )?(no|nr)\.?|row( ?names?| number)?|(sample |file ?)?name|"
    r"(sample|subject|patient|participant|respondent|record|site|station|plot)( number)?"
)
_FEATURES = re.compile(
    r"(gene|feature|probe|transcript|protein|peptide|otu|asv)s?( ?(id|name|symbol))?|symbol|"
    r"ensembl.*|#?otu id|taxon(omy)?|taxa|clade( name)?|entrez.*|mutation ?types?|terms?|words?"
)
_AXES = re.compile(r"(wavelength|wavenumber|raman shift|frequency|energy|m/?z|ppm|nm)\b.*")
_GROUPS = re.compile(r"group|cluster|batch|species|condition|treatment|diagnosis|cell ?type|tissue")
MUTATION_TYPE = re.compile(r"([ACGT])\[([CT]>[ACGT])\]([ACGT])", re.IGNORECASE)


def _words(name: str) -> str:
    """Spell "sampleID", "Sample_Id" and "sample.id" alike."""
    return re.sub(r"(?<=[a-z])(?=I[Dd]$)|[_.\- ]+(?=.)", " ", name).lower()


def means_labels(name: str) -> bool:
    """Whether a name is one such as "label", "class" or "target"."""
    return bool(_LABELS.fullmatch(_words(name)))


def means_text(name: str) -> bool:
    """Whether a name is one such as "text" or "document"."""
    return bool(_TEXTS.fullmatch(_words(name)))


def means_identifier(name: str) -> bool:
    """Whether a name is one such as "id" or "patient_id", whose numbers measure nothing."""
    return bool(_IDENTIFIERS.fullmatch(_words(name)))


def means_date(name: str) -> bool:
    """Whether a name is one such as "date", which a spreadsheet may have saved as a number."""
    return bool(_DATES.fullmatch(_words(name)))


def means_row_names(name: str) -> bool:
    """Whether a first column of this name, such as "index" or none at all, would name the rows."""
    return bool(_ROW_NAMES.fullmatch(_words(name)))


def means_features(name: str) -> bool:
    """Whether a first column of this name, such as "gene", would list features."""
    return bool(_FEATURES.fullmatch(_words(name))) or means_axis(name)


def means_axis(name: str) -> bool:
    """Whether a name is one such as "wavelength", whose numbers are places in a spectrum."""
    return bool(_AXES.fullmatch(_words(name)))


def means_time(name: str) -> bool:
    """Whether a name is one such as "time" or "year"."""
    return bool(_TIMES.fullmatch(_words(name)))


def means_coordinate(name: str) -> bool:
    """Whether a name is one such as "latitude" or "northing"."""
    return bool(_COORDINATES.fullmatch(_words(name)))


def describes(name: str) -> bool:
    """Whether a column of this name may describe the samples."""
    tests = (
        means_identifier,
        means_row_names,
        means_date,
        means_time,
        means_coordinate,
        means_groups,
    )
    return any(test(name) for test in tests)


def describes_feature(name: str) -> bool:
    """Whether a name is one such as "start" or "length", which counting tools put beside a gene."""
    places = ("chr", "chromosome", "start", "end", "length", "gene length", "ncbi tax id")
    return _words(name) in places or means_features(name)


def means_groups(name: str) -> bool:
    """Whether a row of this name, such as "condition", would hold the labels of columns."""
    return bool(_GROUPS.fullmatch(_words(name))) or means_labels(name)


def is_conventional(name: str) -> bool:
    """Whether a cell is one of these names, which suggests that its row is a header."""
    tests = (means_labels, means_text, means_identifier, means_row_names)
    return 0 < len(name) < 30 and any(test(name) for test in tests)
