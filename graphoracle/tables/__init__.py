"""From a graph and its landmarks or hubs to the arrays that queries read.

A builder yields `(name, piece)`. The pieces of one name, joined in order, make that array.
"""
