"""The usual spellings of headings, keys and types, for every format of factor file."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from maximin_atlas.catalogue.errors import FileError, SpaceError

from ..cells.files import heading_words

# Each field's spellings, in ranks parted by "/". A lower rank yields to a higher one, and is then
# unused: a column `id` gives the names only if there is no column `name`.
_HEADINGS = {
    "name": "factor variable parameter factorname variablename / parameterid / names param "
    "parametername paramname varname var input inputname parameters factors variables "
    "hyperparameter feature / symbol key / id",
    "type": "kind / vartype variabletype factortype paramtype inputtype",
    "valuetype": "datatype dtype parametertype",
    "low": "min minimum lower lowerbound lb lo minvalue minval minimumvalue lowvalue lowervalue "
    "lowerlimit lowlimit lowbound lowlevel minbound lbound lowerbounds rangemin xmin / from start",
    "high": "max maximum upper upperbound ub hi maxvalue maxval maximumvalue highvalue uppervalue "
    "upperlimit highlimit highbound highlevel maxbound ubound upperbounds rangemax xmax "
    "/ to stop end",
    "bounds": "limits / range interval domain",
    "levels": "level values labels choices options categories sequence allowedvalues / items",
    "value": "",
    "default": "defaultvalue nominalvalue fixedvalue parameterdefault / nominal baseline basevalue "
    "/ initial initialvalue",
    "positions": "position",
    "weight": "weights",
    "scale": "parameterscale scaling scaletype transform transformation",
    "log": "logscale islog uselog logarithmic",
    "step": "stepsize increment resolution",
    "q": "quantization",
    "decimals": "digits decimalplaces ndigits",
    "distribution": "dist dists distributions distributiontype disttype pdf / prior",
    "mean": "average / avg meanvalue expectedvalue",
    "sd": "std stdev stddev standarddeviation",
    "mu": "meanlog",
    "sigma": "sdlog",
    "mode": "peak mostlikely / likely mostlikelyvalue mostprobable likeliest / bestestimate",
    "shape": "",
    "location": "loc",
    "probabilities": "probability probs",
    "estimate": "vary varied active enabled include optimize optimise",
    "fixed": "isfixed",
    "ordered": "isordered",
    "constraint": "constraints",
    "condition": "conditions activeif",
    "forbidden": "forbiddens",
}
FIELDS = {
    word: (field, rank)
    for field, ranks in _HEADINGS.items()
    for rank, words in enumerate(f"{field} {ranks}".split("/"))
    for word in words.split()
}

# What each word for a type or a distribution implies. "q" rounds to multiples of the field q.
_TYPES = {
    "continuous": "continuous c real float double float32 float64 uniformfloat floatuniform",
    "number": "number numeric numerical uniform unif",
    "range": "range rangeparameter",
    "integer": "integer int int32 int64 uniformint intuniform uniforminteger randint",
    "integer log": "intloguniform loguniformint lograndint logint",
    "ordinal": "ordinal ordered",
    "discrete": "discrete",
    "binary": "binary bool boolean",
    "fixed": "fixed constant const unparametrized fixedparameter",
    "categorical": "categorical nominal unordered category cat enum choice choiceparameter",
    "text": "str string text",
    "number log": "loguniform loguniformvalues logunif log reciprocal invloguniformvalues",
    "number log inverse": "invloguniform",
    "number q": "quniform",
    "number log q": "qloguniform qloguniformvalues",
    "number normal": "normal norm gaussian normalfloat truncnorm truncatednormal",
    "number normal q": "qnormal",
    "number lognormal": "lognormal lognorm",
    "number lognormal q": "qlognormal",
    "number triangular": "triangular triang triangle",
}
TRAITS = {word: frozenset(key.split()) for key, words in _TYPES.items() for word in words.split()}
WITH_LEVELS = {"ordinal", "binary", "fixed", "categorical"}
# These words name a family only as a distribution: as a type, "beta" may be a user's own label.
ONLY_DISTRIBUTIONS = {
    **{name: name for name in ("beta", "gamma", "weibull", "exponential", "gumbel", "pert")},
    "betapert": "pert",
}
# A "custom" distribution is one that is already made, from another project's keys.
DISTRIBUTIONS = {"normal", "lognormal", "triangular", "custom", *ONLY_DISTRIBUTIONS.values()}
SCALES = {
    **dict.fromkeys(("linear", "lin", "none", "identity", "uniform"), "linear"),
    **dict.fromkeys(("log", "logarithmic", "log10", "log2", "ln", "loguniform"), "log"),
}
FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "on", "x", "1", "wahr", "vrai", "ja"), True),
    **dict.fromkeys(("false", "no", "n", "f", "off", "0", "falsch", "faux", "nein"), False),
}

FACTOR_WRAPPERS = (
    *("variables", "variable", "factors", "factor", "parameters", "parameter", "params"),
    *("hyperparameters", "searchspace", "space", "problem", "inputs", "designvariables"),
    "inputparameters",
)
RULE_WRAPPERS = {
    **dict.fromkeys(("constraints", "constraint", "parameterconstraints", "where"), "constraint"),
    **dict.fromkeys(("conditions", "condition"), "condition"),
    **dict.fromkeys(("forbiddens", "forbidden", "forbiddenclauses"), "forbidden"),
}

# Words that make a heading a remark, and words that would make it bear on the design.
_REMARK_WORDS = re.compile(
    r"\b(notes?|comments?|description|remarks?|units?|source|reference|meta|sort|outcome|"
    r"objective|initialization)\b"
)
_DESIGN_WORDS = re.compile(
    r"\b(log(10|2|it)?|scal(e|ed|ing)|steps?|spacing|dist|bounds?|min|max|low(er)?|high|upper|"
    r"round\w*|decimals?|digits?|precision|type|n?levels?|int(eger)?|discrete|categor\w+|"
    r"transform\w*|variance|probabilit\w+|quanti[sz]\w+|sampling|exclu\w+|"
    r"choices?|options?|points|shape|alpha|beta|fix(ed)?|grid)\b"
)
# In brackets, these statistics are no unit.
_STATISTICS = re.compile(
    r"\b(\w*centiles?|pctl|quantiles?|quartiles?|fractiles?|deciles?|[pq] ?\d+|iqr|cv|gsd|ci\d*|"
    r"geometric|skew\w*|kurtosis|confidence|\d+ ?(ci|sd|sigma|σ))\b"
)
_RELATIVE_SPREAD = re.compile(r"(sd|st.*dev.*|std|sigma)\W+(rel|var|frac|factor)")
# A percentile's heading, less the words beside it. Bare p2 to p4 would number parameters.
_PERCENT, _FRACTION = r"(\d\d?(?:\.\d{1,4})?)", r"(0\.\d{1,6})"
_PERCENTILE = re.compile(
    rf"(?!p ?[2-4]$)(?:p|pctl?|perc|percentile|q(?= ?\d\d$)) ?{_PERCENT}%?"
    rf"|{_PERCENT} ?(?:st|nd|rd|th)? ?(?:% ?(?:t?ile|quantile|fractile)?|%? ?percentile|pctl?)"
    rf"|(?:q|quantile) ?{_FRACTION}|{_FRACTION} quantile"
)
_BESIDE_PERCENTILE = re.compile(
    r"\b(low(er)?|high|upper|min(imum)?|max(imum)?|bound|limit|value|case|mid|base|best|median|"
    r"estimate|(most )?likely|mode)\b|[()\[\]]"
)
# These bear on it whatever they hold, and even outside the factors.
_RULE_WORDS = re.compile(
    r"\b(constrain\w*|condition(al|s)\w*|forbid\w*|correlat\w*|covarian\w*|weights?|depend\w+|"
    r"parents?|distribution|priors?)\b"
)
# Headings that are often misspelt, with how near a word must be to count as one.
_OFTEN_MISSPELT = {
    **dict.fromkeys(("name", "type", "low", "high", "levels", "positions", "weight"), 0.75),
    **dict.fromkeys(("scale", "min", "max"), 0.75),
    **dict.fromkeys(("decimals", "distribution", "choices", "constraints"), 0.85),
}


def keyword(word: object) -> str:
    """The form in which spellings are looked up: letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", str(word).casefold())


def field_named(heading: object) -> str | None:
    return _ranked(heading)[0]


def has_no_fields_but(keys: set[str], table: dict[str, Any]) -> bool:
    """A key for a field that some project lacks shows that a table is not that project's."""
    return not any(map(field_named, table.keys() - keys))


def fields_of(headings: Sequence[object], where: str) -> dict[int, str]:
    """The field that each of a table's headings or keys gives, by its place among them."""
    chosen: dict[str, tuple[int, int]] = {}
    ranked = ((*_ranked(heading), place) for place, heading in enumerate(headings))
    for field, rank, place in sorted(ranked, key=lambda item: item[1]):
        if field in chosen and chosen[field][0] == rank:
            both = f"{headings[chosen[field][1]]!r} and {headings[place]!r}"
            raise FileError(f"{where}: two columns or keys give the {field}, {both}; keep one")
        if field:
            chosen.setdefault(field, (rank, place))
    return {place: field for field, (_, place) in chosen.items()}


def check_harmless(heading: object, value: Any, where: str, outside: bool = False) -> None:
    """Other headings are the user's own notes, but some would lose a meaning if passed over.

    A key `outside` the factors may be any setting of the program that the file is for.
    """
    words = heading_words(heading)
    empty = value in (None, "", [], {}) or FLAGS.get(keyword(value)) is False
    if empty or _REMARK_WORDS.search(words) or (field_named(heading) and not outside):
        return
    if outside and words.startswith("output"):
        return
    first = (words.split() or [""])[0]
    candidates = ["constraints"] if outside else _OFTEN_MISSPELT
    near = [x for x in candidates if get_close_matches(first, [x], 1, _OFTEN_MISSPELT[x])]
    # Free text under a heading such as "sensor type" is a remark.
    like_a_setting = not isinstance(value, str) or keyword(value) in TRAITS | SCALES | FLAGS
    like_a_setting = like_a_setting or bool(re.search(r"^\W*\d|[;|]", value))
    like_a_field = near or (like_a_setting and _DESIGN_WORDS.search(words))
    if near and near[0] != first:
        advice = f"is {heading!r} meant to be {near[0]!r}? Correct it"
    elif _RULE_WORDS.search(words) or (like_a_field and not outside):
        advice = (
            f"{heading!r} looks as if it changes the design, and is not understood. Say the same "
            "by type, low, high, levels, scale, step, decimals, distribution, mean, sd, "
            "percentiles such as p10, probabilities, weight or constraints"
        )
    else:
        return
    raise SpaceError(f"{where}: {advice}; or, if it is only a remark, add 'note' to its name")


def _ranked(heading: object) -> tuple[str | None, int]:
    """A unit in brackets does not count, but "min (log10)" and "low (P10)" are no minimum."""
    text = str(heading).casefold()
    unit = re.search(r"[(\[](?![^)\]]*(log|ln\b|%|exp))[^)\]]*[)\]]\s*$", text)
    is_unit = unit and not _STATISTICS.search(re.sub(r"\bp ?(0|100)\b", "", unit[0]))
    bare = text[: unit.start()] if unit and is_unit and not _RELATIVE_SPREAD.match(text) else text
    if percent := _percent_named(bare):
        return f"p{percent:g}", 0
    return ("p50", 1) if keyword(bare) == "median" else FIELDS.get(keyword(bare), (None, 0))


def _percent_named(heading: str) -> float | None:
    """10 for "P10", "10th percentile", "q0.1" or "low (10%)"."""
    spaced = re.sub(r"_|(?<=\w)-", " ", re.sub(r"(?<=\d)[,_](?=\d)", ".", heading[:60]))
    if not (match := _PERCENTILE.fullmatch(" ".join(_BESIDE_PERCENTILE.sub(" ", spaced).split()))):
        return None
    return float(match[1] or match[2] or 100 * float(match[3] or match[4]))
