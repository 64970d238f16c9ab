"""A binary heap of (key, node), each packed into one integer. `heap[0]` is its size."""

from wavelane import limits
from wavelane.compiled import Ints, leaf

_NODE_BITS = limits.NODES.bit_length()


@leaf
def push(heap: Ints, key: int, node: int) -> None:
    entry = key << _NODE_BITS | node
    heap[0] += 1
    place = heap[0]
    while place > 1 and heap[place >> 1] > entry:
        heap[place] = heap[place >> 1]
        place >>= 1
    heap[place] = entry


@leaf
def pop(heap: Ints) -> tuple[int, int]:
    least, last = heap[1], heap[heap[0]]
    heap[0] -= 1
    place, size = 1, heap[0]
    while 2 * place <= size:
        child = 2 * place
        child += heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return least >> _NODE_BITS, least & (1 << _NODE_BITS) - 1
