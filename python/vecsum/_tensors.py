"""Products along any axes. All come down to `matmul`."""

import math
from collections.abc import Sequence
from string import ascii_letters
from typing import Any

import numpy as np

from ._complex import together
from ._dispatch import implements, register
from ._movers import view
from ._products import dot, matmul, outer, vdot

# An array, with a label for each axis.
_Labelled = tuple[Any, list[Any]]


def _arranged(operand: _Labelled, *groups: list[Any]) -> Any:
    """With an axis for each group of labels."""
    x, labels = operand
    moved = x.transpose([labels.index(label) for group in groups for label in group])
    return moved.reshape(
        [math.prod(x.shape[labels.index(label)] for label in group) for group in groups]
    )


def _only(operand: _Labelled, kept: set[Any]) -> _Labelled:
    """Summed over the other labels."""
    x, labels = operand
    axes = tuple(axis for axis, label in enumerate(labels) if label not in kept)
    return np.sum(x, axes) if axes else x, [label for label in labels if label in kept]


def _contracted(a: _Labelled, b: _Labelled, kept: set[Any], lengths: dict[Any, int]) -> _Labelled:
    a, b = _only(a, kept | set(b[1])), _only(b, kept | set(a[1]))
    stack, inner = (
        [label for label in a[1] if label in b[1] and (label in kept) == is_kept]
        for is_kept in (True, False)
    )
    rows, columns = ([label for label in own[1] if label not in stack + inner] for own in (a, b))
    x, y = _arranged(a, stack, rows, inner), _arranged(b, stack, inner, columns)
    # A matrix product costs a call for each of a stack.
    is_small = not inner or len(x) > 1 and x.shape[1] * y.shape[2] <= 16
    product = np.sum(x[..., None] * y[:, None], 2) if is_small else matmul(x, y)
    labels = stack + rows + columns
    return product.reshape([lengths[label] for label in labels]), labels


def _subscripts(arguments: Sequence[Any]) -> tuple[str, Sequence[Any]]:
    """Those of either form of a call, and its operands."""
    if isinstance(arguments[0], str):
        return arguments[0].replace(" ", ""), arguments[1:]

    def spelled(axes: Any) -> str:
        return "".join("..." if axis is ... else sorted(ascii_letters)[axis] for axis in axes)

    result = "->" + spelled(arguments[-1]) if len(arguments) % 2 else ""
    return ",".join(map(spelled, arguments[1::2])) + result, arguments[:-1:2]


@implements(np.einsum)
def _einsum(*arguments: Any, optimize: Any = False, order: Any = None) -> Any:
    """It always takes the pair with the smallest result first."""
    subscripts, given = _subscripts(arguments)
    arrays = together(*given)
    if len(arrays) == 1 and np.may_share_memory(
        np.einsum(subscripts, lead := arrays[0].real._floats[..., 0]), lead
    ):
        return view(lambda plane: np.einsum(subscripts, plane), arrays[0])
    # NumPy's own check of the subscripts, on arrays that cost nothing.
    np.einsum(subscripts, *(np.zeros((1,) * x.ndim) for x in arrays))
    inputs, arrow, output = subscripts.partition("->")
    output = (
        output
        if arrow
        else "..." + "".join(c for c in sorted(ascii_letters) if inputs.count(c) == 1)
    )

    def labels_of(text: str, ndim: int) -> list[Any]:
        before, _, after = text.partition("...")
        return [*before, *range(len(before) + len(after) - ndim, 0), *after]

    operands = [
        (x, labels_of(text, x.ndim)) for x, text in zip(arrays, inputs.split(","), strict=True)
    ]
    lengths: dict[Any, int] = {}
    for x, labels in operands:
        for label, length in zip(labels, x.shape, strict=True):
            (lengths[label],) = np.broadcast_shapes(lengths.get(label, 1), length)
    wanted = labels_of(
        output, len(output.replace("...", "")) + sum(isinstance(label, int) for label in lengths)
    )

    def plain(x: Any, labels: list[Any]) -> _Labelled:
        """With each label once, and at its full length."""
        own = list(dict.fromkeys(labels))
        axes, shape = [own.index(label) for label in labels], [lengths[label] for label in own]
        return view(
            lambda plane: np.broadcast_to(np.einsum(plane, axes, range(len(own))), shape), x
        ), own

    def needed(*pair: int) -> set[Any]:
        return set(wanted).union(
            *(labels for k, (_, labels) in enumerate(operands) if k not in pair)
        )

    def size(pair: tuple[int, int]) -> int:
        return math.prod(
            lengths[label]
            for label in needed(*pair) & {*operands[pair[0]][1], *operands[pair[1]][1]}
        )

    operands = [plain(*operand) for operand in operands]
    while len(operands) > 1:
        i, j = min(((i, j) for j in range(len(operands)) for i in range(j)), key=size)
        operands[i] = _contracted(operands[i], operands[j], needed(i, j), lengths)
        del operands[j]
    x, labels = _only(operands[0], set(wanted))
    return x.transpose([labels.index(label) for label in wanted]).copy()


@implements(np.tensordot, np.linalg.tensordot)
def _tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    x, y = together(a, b)
    pair = axes if np.iterable(axes) else (range(-axes, 0), range(axes))
    left, right = (
        [range(z.ndim)[axis] for axis in (own if np.iterable(own) else [own])]
        for z, own in zip((x, y), pair, strict=True)
    )
    if [x.shape[axis] for axis in left] != [y.shape[axis] for axis in right]:
        raise ValueError(f"the shapes {x.shape} and {y.shape} do not fit a sum over {axes}")
    rows, columns = (
        [axis for axis in range(z.ndim) if axis not in own] for z, own in ((x, left), (y, right))
    )
    product = matmul(
        _arranged((x, [*range(x.ndim)]), rows, left),
        _arranged((y, [*range(y.ndim)]), right, columns),
    )
    return product.reshape([x.shape[axis] for axis in rows] + [y.shape[axis] for axis in columns])


@implements(np.inner)
def _inner(a: Any, b: Any, /) -> Any:
    x, y = together(a, b)
    return _tensordot(x, y, (-1, -1) if x.ndim and y.ndim else 0)


@implements(np.kron)
def _kron(a: Any, b: Any) -> Any:
    x, y = together(a, b)
    left, right = ((1,) * (max(x.ndim, y.ndim) - z.ndim) + z.shape for z in (x, y))
    product = x.reshape([k for n in left for k in (n, 1)]) * y.reshape(
        [k for n in right for k in (1, n)]
    )
    return product.reshape([m * n for m, n in zip(left, right, strict=True)])


@implements(np.cross, np.linalg.cross)
def _cross(
    a: Any, b: Any, axisa: int = -1, axisb: int = -1, axisc: int = -1, axis: int | None = None
) -> Any:
    axisa, axisb, axisc = (axisa, axisb, axisc) if axis is None else (axis,) * 3
    x, y = (np.moveaxis(z, own, -1) for z, own in zip(together(a, b), (axisa, axisb), strict=True))
    if not {x.shape[-1], y.shape[-1]} <= {2, 3}:
        raise ValueError("a cross product needs vectors of two or three numbers")
    if x.shape[-1] == y.shape[-1] == 2:
        return x[..., 0] * y[..., 1] - x[..., 1] * y[..., 0]
    x, y = (z if z.shape[-1] == 3 else np.insert(z, 2, 0, -1) for z in (x, y))
    return np.moveaxis(
        x[..., [1, 2, 0]] * y[..., [2, 0, 1]] - x[..., [2, 0, 1]] * y[..., [1, 2, 0]], -1, axisc
    )


@implements(np.linalg.vecdot)
def vecdot(x1: Any, x2: Any, /, *, axis: int = -1, keepdims: bool = False) -> Any:
    x, y = (np.moveaxis(z, axis, -1) for z in together(x1, x2))
    if x.shape[-1] != y.shape[-1]:
        raise ValueError(f"vectors of {x.shape[-1]} and {y.shape[-1]} numbers have no product")
    product = np.sum(x.conj() * y, -1)
    return np.expand_dims(product, axis) if keepdims else product


@implements(np.linalg.multi_dot)
def _multi_dot(arrays: Any) -> Any:
    """The longest inner index goes first."""
    factors = together(*arrays)
    if len(factors) < 2:
        raise ValueError("a product needs at least two arrays")
    while len(factors) > 1:
        k = max(range(len(factors) - 1), key=lambda k: factors[k].shape[-1:])
        factors[k : k + 2] = [dot(*factors[k : k + 2])]
    return factors[0]


@implements(np.linalg.tensorinv)
def _tensorinv(a: Any, ind: int = 2) -> Any:
    if ind < 1:
        raise ValueError(f"ind must be positive, not {ind}")
    return np.linalg.inv(a.reshape(-1, math.prod(a.shape[ind:]))).reshape(
        a.shape[ind:] + a.shape[:ind]
    )


@implements(np.linalg.tensorsolve)
def _tensorsolve(a: Any, b: Any, axes: Any = None) -> Any:
    x, y = together(a, b)
    x = np.moveaxis(x, axes or (), range(-len(axes or ()), 0))
    return np.linalg.solve(x.reshape(y.size, -1), y.ravel()).reshape(x.shape[y.ndim :])


register(
    {
        np.dot: dot,
        np.vdot: vdot,
        np.outer: outer,
        np.trace: lambda a, offset=0, axis1=0, axis2=1: a.diagonal(offset, axis1, axis2).sum(-1),
        np.linalg.matmul: matmul,
        np.linalg.outer: outer,
        np.linalg.trace: lambda x, offset=0: x.diagonal(offset, -2, -1).sum(-1),
    }
)
