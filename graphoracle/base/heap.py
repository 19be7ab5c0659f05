"""A binary min-heap in two arrays, for kernels. The caller keeps its size."""

from graphoracle.base.arrays import Floats, Ints, unsigned
from graphoracle.base.jit import inline

_ONE = unsigned(1)


@inline
def heap_push(keys: Floats, items: Ints, size: int, key: float, item: int) -> None:
    hole = unsigned(size)
    while hole > 0:
        above = (hole - _ONE) >> _ONE
        if keys[above] <= key:
            break
        keys[hole], items[hole] = keys[above], items[above]
        hole = above
    keys[hole], items[hole] = key, item


@inline
def heap_pop(keys: Floats, items: Ints, size: int) -> tuple[float, int]:
    least = keys[0], items[0]
    hole, child, last = unsigned(0), _ONE, unsigned(size - 1)
    # Sinking the hole to a leaf needs no unpredictable branch; the last item seldom rises far.
    while child < last:
        child += unsigned(keys[child + _ONE] < keys[child])
        keys[hole], items[hole] = keys[child], items[child]
        hole, child = child, child + child + _ONE
    heap_push(keys, items, hole, keys[last], items[last])
    return least
