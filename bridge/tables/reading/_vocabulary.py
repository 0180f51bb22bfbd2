"""The words with which tables label their statistics, and the way that they number their variables."""

import functools
import re
import unicodedata

from bridge.tables.reading._cells import RAISED_LETTERS

# Each pattern is matched against a label in lower case with nothing but its letters and digits.
_MEAN = r"m|means?|mn|avg|average|mu|μ|mw|mittelwerte?|moyennes?|moy|medias?|gemiddelde|gem|均值|平均値?"
_SD = (
    r"sds?|s|σ|sigma|std|(st|std|stand|standard|s)d?dev(iations?|s)?|standardabweichung(en)?|stdabw(eichung)?"
    r"|ecarts?types?|et|desviacion(tipica|estandar)|dt|de|dp|desviopadrao|deviazionestandard|ds"
    r"|standaarddeviatie|standaardafwijking|标准差|標準偏差"
)
_STATISTICS = {
    "mean": _MEAN,
    "sd": _SD,
    "mean and sd": rf"({_MEAN})({_SD})",
    "variance": r"variances?|varianz",
    "count": r"n|obs|observations|count|validn|validnlistwise|samplesize|nobs",
    "other": (
        r"(cronbachs?|coefficient|mcdonalds?)?(alpha|α|omega|ω)|rel|reliability|compositereliability|cr|ave|msv"
        r"|asv|maxrh|icc[12]?|rwg|vif|min|max|minimum|maximum|range|median|mdn|mode|skew|skewness|kurt|kurtosis"
        r"|se|sem|stderror|(no|numberof|noof)?items|vars|trimmed|mad|iqr|sum|missing|25|50|75|scale|units?"
    ),
}
_CORNER = re.compile(
    r"(study|latent)?(variables?|variablen|measures?|constructs?|factors?|scales?|items?|terms?|names?"
    r"|parameters?|rownames?|var|no|nr)"
)
_COEFFICIENT = re.compile(
    r"(pearson|spearman|kendall)s?(r|rho|ρ|taub?|correlation)?|r|rho|taub?|corr?|correlations?(coefficient)?"
    r"|korrelation(nachpearson|skoeffizient)?|pearsonkorrelation|correla[ct]iondepearson"
)
_ASIDE = re.compile(
    r"p|p(values?|val)|sig(nificance|nifikanz)?([12](tailed|seitig)|bilateral)?|df|(upper|lower)?(9\d)?ci"
    r"(upper|lower)?|covariance|sumofsquaresandcrossproducts|probabilityvalues.*|bf10"
)
_NUMBERED = re.compile(
    r"(?:\((\d{1,5})\)[.:]?|\[(\d{1,5}),?\]|(\d{1,5}) ?(?:[):]|\.(?!\d)| [-\u2013] )) ?(.*)"
)


@functools.lru_cache(maxsize=1 << 16)
def _letters(label: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", label).casefold())


@functools.lru_cache(maxsize=1 << 16)
def statistic(label: str) -> str | None:
    """Which statistic a heading names: mean, sd, "mean and sd", variance, count or other."""
    if unicodedata.normalize("NFD", label).lower() in ("x\u0304", "x\u0305"):
        return "mean"
    letters = _letters(tidy(label))
    return next((kind for kind, pattern in _STATISTICS.items() if re.fullmatch(pattern, letters)), None)


def statistic_in(caption: str) -> str | None:
    """Which of mean and SD a line such as "> colMeans(d)" or "Standard deviations" announces."""
    patterns = {"mean": r"means?\b|\$center", "sd": r"\b(sds?|std|(std\.?|standard) ?dev\w*)\b"}
    found = [kind for kind, pattern in patterns.items() if re.search(pattern, caption, re.IGNORECASE)]
    return found[0] if len(found) == 1 else None


def is_corner(label: str) -> bool:
    """Whether this is a usual heading for the column of names."""
    return bool(_CORNER.fullmatch(_letters(label)))


def is_coefficient(label: str) -> bool:
    return bool(_COEFFICIENT.fullmatch(_letters(label)))


def is_aside(label: str) -> bool:
    """Whether this labels numbers that only accompany correlations: p values, intervals, counts."""
    return bool(_ASIDE.fullmatch(_letters(label))) or statistic(label) == "count"


def tidy(label: str) -> str:
    """A label without emphasis and footnote marks."""
    label = re.sub(rf"(?<=\S) ?(?:[{RAISED_LETTERS}\u2020\u2021]+|\^[a-z,]{{1,3}}\^?)$", "", label)
    return re.sub(r"^([*_`]{1,3})(.+?)\1$", r"\2", label).replace("\\_", "_").strip()


def unnumber(label: str) -> tuple[int | None, str]:
    """The number and the name in "3. Autonomy"."""
    label = tidy(label)
    found = _NUMBERED.fullmatch(label)
    return (int(found[1] or found[2] or found[3]), tidy(found[4])) if found else (None, label)


def abbreviates(heading: str, name: str) -> bool:
    """Whether a program could have cut `name` down to `heading`, as in displa~t."""
    start, _, end = heading.casefold().rstrip(".\u2026").partition("~")
    return len(start) >= 3 and name.casefold().startswith(start) and name.casefold().endswith(end)
