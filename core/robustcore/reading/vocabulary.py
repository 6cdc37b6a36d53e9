"""The words by which names, units, formats, details and prose are told apart."""

import re
import unicodedata

from robustcore.reading.numbers import UNIT


def _any_of(words: str, suffix: str = "") -> re.Pattern[str]:
    return re.compile(f"(?:{'|'.join(words.split())}){suffix}", re.IGNORECASE)


_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
BRACKETED = re.compile(r"\(.*\)|\[.*\]")
#: One factor of a unit, among those that seldom follow a number in a cell.
_UNIT_FACTOR = _any_of(
    r"""deg(ree)?s?[_\s]?[cfkt]? celsius kelvin fahrenheit north east utc gmt ts rn rh psu ntu
    pp[tbm]v? bits? \# m?v\svs.*
    (nano|micro|milli|centi|kilo|mega|hecto)?(met(er|re)|gram|second|sec|volt|amp|ampere|watt|ohm
    |pascal|newton|joule|lit(er|re)|mole?|bar)s? [muµn]?s(iemens)? [kmg]?ohms? mins? mo yr wk hr
    [kmg]yr arcmin mas au msun rsun lsun sol(mass|rad|lum) ergs? angstroms? å aa adu cts? cps rfu
    rlu od mau arb\.? pix(els?)? px sr kts? knots? nmi cfs dbar mb dbm k?da [kmg]?bq [mµu]?(gy|sv)
    m?ah unitless dimensionless fraction hh?:mm?(:ss?)? d:m:s mm:ss yyyy\S* dd\S*yy""",
    r"(?:\^|\*\*)?[-+]?\d?",
)
#: How a column is stored or was sampled: F5.2, 20d, %8.3f, double, Avg.
FORMAT = _any_of(
    r"""\d*[aifedg]\d+\.\d+ [ai]\d\d? \d+[sdn] %[-\d.]*[a-z] (u?int|float|real|str|char)\*?\d*
    double long short integer string text numeric number character logical bool(ean)? factor
    date(time)?\d* object category continuous discrete nominal ordinal <\w{3,4}> smp avg tot wvc"""
)
#: What opens a further row of a header.
ROW_TITLE = _any_of("units? einheit(en)? unités? formats? types? comments? description", r"\W*")
QUANTITY = _any_of(
    r"""time\w* date\w* year month day hour min(ute)? sec(ond)?s sec epoch m?jd age step iter\w*
    index id name label sample group site station well subject depth height length width size
    radius diameter area vol(ume)? mass weight dist(ance)? pos(ition)? angle \d?theta phi rho alpha
    beta gamma lambda sigma tau chi\d? omega temp\w* press\w* hum\w* volt\w* current amp\w* power
    energy force load stress strain speed vel\w* acc\w* freq\w* wave\w* flux mag\w* phase period
    intensity signal count abs\w* trans\w* conc\w* dose resp\w* rate ratio yield level value err\w*
    unc\w* std mean lat(itude)? lon(gitude)? alt(itude)? elev\w* dec dens\w* flow rain wind field
    channel amount price cost score flag resistance charge shift disp\w* activity anomaly zeit""",
    "s?",
)
#: What a column of row labels is called.
LABEL_NAME = _any_of(r"id index no\.? nr n name label sample row obs time t year day step x")
FUNCTION_WORD = _any_of(
    """the of and with from for this that these are was were has have by to is at on not per after
    before via using der die das und von mit le les des du et"""
)
#: Common in titles and remarks, and seldom a column's whole name.
TITLE_WORD = _any_of(
    r"""data file table results? test run scan experiment measurements? attempt first second third
    new old raw final begin start end generated created exported written saved measured recorded
    follows? below here my our notes? version copyright output input log reference spectrum
    calibration curve example set series"""
)
#: The left half of a detail such as "Operator, Ann".
KEY = _any_of(
    r"""operator user author instrument device serial model version firmware software file title
    project method comment description export created saved separator settings? parameter key
    property mode protocol samples points rows channels""",
    r"(?![a-z]).*",
)
#: What stands in place of a reading.
FAILURE = _any_of(
    r"""err(or)?\d* over\w* ovr\w* under\w* sat(urated)? fail(ed)? invalid bad lost absent broken
    skipped pending undet\w* trace b?[dl]l lo[dq] blq bql tntc off [+-]?inf(inity)? x{2,}"""
)
#: A line drawn across the table.
RULE = re.compile(r"[-=_+:|*~#.─━═┼ ]*[-=_*~─━═]{3}[-=_+:|*~#.─━═┼ ]*|```\w*")
#: ">>>Begin<<<", "$$SOE", "[Data]", "*END*", "BEGIN DATA".
MARKER = re.compile(
    r"(?i)([>*=\-$<~@&])\1.*|\[[^\[\]]*\]|</?[\w ]+>|\*\w+\*|\W*(begin|start|end)([ _]of)?"
    r"[ _]?(\w+[ _])?(data|header|table|file|scan)\W*|\W+(data|end)\W*|(data|end)\W+"
    r"|\W*(?-i:Data|(XY)?DATA|END|EOF)\W*"
)


def clean_text(text: str) -> str:
    """Text that looks the same made the same, whatever its accents' form or hidden characters."""
    if text.startswith(("'=", "'+", "'-", "'@")):
        text = text[1:]  # The apostrophe only stops a spreadsheet from running it.
    if text.isascii() and text.isprintable():
        return text
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def is_unit(text: str) -> bool:
    if len(text) > 40:
        return False
    if UNIT.fullmatch(text) or BRACKETED.fullmatch(text) or _UNIT_FACTOR.fullmatch(text):
        return True
    factors = [part for part in re.split(r"[/·*. _()]+", text) if part not in ("", "1", "per")]
    return factors not in ([], [text]) and all(
        UNIT.fullmatch(part) or _UNIT_FACTOR.fullmatch(part) for part in factors
    )


def bare_unit(text: str) -> str:
    return text[1:-1].strip() if BRACKETED.fullmatch(text) else text


def is_like_name(text: str) -> bool:
    """Whether it is written as variables are, or names a common quantity."""
    if FUNCTION_WORD.fullmatch(text) or not re.search(r"[^\W\d_]", text):
        return False
    if len(text) <= 2 or re.search(r"\w[_/(\[]| [(\[]|^[^\W\d]{1,4}\d{1,2}$|^[a-z]+[A-Z]", text):
        return True
    return len(text) < 40 and any(map(QUANTITY.fullmatch, re.split(r"[ .\-]", text)))


def label_pattern(text: str) -> str:
    """What labels of one series share: "S01" and "T7" both give "A0"."""
    return re.sub(r"\d+", "0", re.sub("[a-z]+", "a", re.sub("[A-Z]+", "A", text)))
