"""From bytes to rows of cells: archives, encodings, delimiters and headers."""
