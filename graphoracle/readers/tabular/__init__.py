"""What the columns of a table mean, whether it came from text, a database or Python."""
