"""Takes C++ and Rust names apart."""
from __future__ import annotations

import re
from functools import lru_cache

_NOISE = re.compile(r"\(anonymous namespace\)::|\[abi:\w+\]|@plt$|@GLIBC\S*|->|operator\s*(<=>|<<=?|>>=?|[<>]=?|\(\))")
_BRACKET = re.compile(r"([<>(){}])")


@lru_cache(maxsize=None)
def bare_name(name: str) -> str:
    """Without template arguments, parameters and return type: `std::lock_guard::~lock_guard`."""
    kept, depth = "", 0
    for piece in _BRACKET.split(_NOISE.sub(lambda noise: "operator" if noise[1] else "", name)):
        if piece in ("<", "(", "{"):
            depth += 1
        elif piece in (">", ")", "}"):
            depth -= 1
        elif depth == 0:
            kept += piece
    words = [word for word in kept.replace(" const::", "::").split() if word not in ("const", "volatile", "&", "&&")]
    return words[-1].rstrip(":") if words else ""


def last_name(name: str) -> str:
    """A class or a function without the scopes around it."""
    return bare_name(name).rpartition("::")[2]


def class_of(function: str) -> str:
    """The last name of the class, or else the namespace, that a function belongs to."""
    return bare_name(function).rpartition("::")[0].rpartition("::")[2]
