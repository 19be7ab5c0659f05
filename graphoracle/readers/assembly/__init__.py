"""From the edges that an input states to a `Graph`: sorted, without loops and repeats."""
