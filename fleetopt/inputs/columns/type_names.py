"""Tell from a name, in a header or in a cell, which type of vehicle is meant."""

import re

from fleetopt.inputs.columns.header import split_words

ELECTRIC, CLASSIC, OTHER = "electric", "classic", "other"
_ELECTRIC = (
    r"ele[ckt]?tr|\be ?(bike|bicycle|cycle|cargo|velo|bici|fiets|rad|fit\b)|pedelec|\bvae\b"
    r"|\bel ?[sc]yk|sahko|электр|[電电][動动輔]|전기"
)
_CLASSIC = (
    r"clas+i[cq]|klassi|mec+h?ani[cqs]|standard|regular|\bnormal|conven[ct]ional|muscul|acoustic"
    r"|\b(iconic|fit|docked|human|manual)\b|механ|一般|일반"
)
_OTHER = r"scoot|moped|trot+inet|patinet|monopat|roller|hulajnog|sparkes|motorc|\b(cars?|motos?)\b"
_NOT = r"\b(non?|not|nicht|niet|nao|sans|sin|ohne|without) ?"


def type_named(name: str) -> str | None:
    """None where the name says nothing of it, or speaks of both types."""
    text = " ".join(split_words(name))
    if re.search(_OTHER, text):
        return OTHER
    if re.search(f"{_NOT}({_CLASSIC})", text):
        return None
    text = re.sub(f"{_NOT}({_ELECTRIC})", CLASSIC, text)
    is_electric, is_classic = (bool(re.search(stems, text)) for stems in (_ELECTRIC, _CLASSIC))
    if is_electric == is_classic:
        return None
    return ELECTRIC if is_electric else CLASSIC
