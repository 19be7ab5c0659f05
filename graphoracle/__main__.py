"""`python -m graphoracle`."""

from graphoracle.cli import main

if __name__ == "__main__":
    main()
