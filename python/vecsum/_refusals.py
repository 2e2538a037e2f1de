"""What NumPy has and vecsum's arrays lack, each with what to use in its place."""

from typing import Any

_INTEGERS = "it takes integers or booleans; use .astype(int)"
_MEMORY = "a number's terms are not adjacent bytes; use .terms, which is a NumPy array"

_GROUPS = {
    _INTEGERS: "bitwise_and bitwise_count bitwise_or bitwise_xor invert left_shift right_shift gcd "
    "lcm ix_ packbits unpackbits ravel_multi_index unravel_index",
    "it takes dates; use .astype(int) for a count of days": "busday_count busday_offset is_busday "
    "datetime_as_string isnat",
    "numbers of several terms are not evenly spaced; use vecsum.finfo(x).eps": "nextafter spacing",
    "it names one of NumPy's own types; use np.result_type": "common_type min_scalar_type",
    "there are no Bessel functions; sum the series, or use .astype(float)": "i0",
    "it reads raw bytes; use vecsum.load or vecsum.from_terms": "frombuffer fromfile fromstring",
    "it gives doubles for gaps; use np.loadtxt(..., like=x) or pandas": "genfromtxt",
}
FUNCTIONS = {name: reason for reason, names in _GROUPS.items() for name in names.split()}

ATTRIBUTES = dict.fromkeys(
    [
        "byteswap",
        "ctypes",
        "data",
        "flags",
        "getfield",
        "setfield",
        "setflags",
        "strides",
        "tobytes",
        "view",
    ],
    _MEMORY,
) | {
    "tofile": "raw bytes would lose the precision; use vecsum.save",
    "resize": "views could not follow it; use np.resize",
    "choose": _INTEGERS,
}


def refusal(function: Any, is_complex: bool) -> TypeError:
    usual = "use .astype(float) if doubles will do, or np.asarray(x) for an array of objects"
    if is_complex:
        usual = "it needs real numbers; take their .real or their abs"
    name = function.__name__
    return TypeError(f"{name} does not take vecsum's arrays: {FUNCTIONS.get(name, usual)}")


def refused_attribute(name: str) -> property:
    def refuse(_: Any) -> None:
        raise AttributeError(f"vecsum's arrays have no `{name}`: {ATTRIBUTES[name]}")

    return property(refuse)
