"""An interpreter of Python's bytecode that runs a function on stand-ins, along all of its paths.

It reads the code that is loaded, and needs no source. Each step is one that it understands, or the
function is refused. From the bottom up:

    bytecode.py      the instructions of Python 3.11 to 3.14, as one set
    heap.py          a log of every change to an object, by which it is undone
    paths.py         the tree of decisions, and the joining of two paths into one
    objects.py       attributes, items, operators and iteration
    calls.py         what is done with each kind of callable
    instructions.py  what each instruction does
    machine.py       the loop that runs a frame along its paths
"""
