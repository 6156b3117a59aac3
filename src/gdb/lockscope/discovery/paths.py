"""Builds C expressions, so that a member of `*p` reads `p->x`."""
from __future__ import annotations


def extend(path: str, suffix: str) -> str:
    """`suffix` is empty, or starts with `.` or `[`."""
    if not suffix or path[0] != "*":
        return path + suffix
    if suffix[0] == ".":
        return extend(path[1:], "->" + suffix[1:])
    return "(%s)%s" % (path, suffix)


def element(path: str, index: object) -> str:
    return extend(path, "[%s]" % index)


def in_rust(path: str) -> str:
    """Rust follows references and smart pointers by itself."""
    return path.replace("->", ".").translate({ord(letter): None for letter in "*()"}).replace(".__", ".")


def as_written(name: str) -> str:
    """A symbol's name without what only the compiler adds to it."""
    for added in ("(anonymous namespace)::", "[abi:cxx11]"):
        name = name.replace(added, "")
    return name


def function_name(signature: str) -> str:
    """Without its parameters."""
    name = as_written(signature)
    if name.startswith("operator()") or "{lambda" in name or "<lambda" in name:
        return "a lambda"
    if "{closure" in name:
        return "a closure"
    depth = 0
    for index, letter in enumerate(name):
        depth += (letter == "<") - (letter == ">")
        if letter == "(" and depth == 0 and not name[:index].endswith("operator"):
            return name[:index]
    return name
