"""`python -m epipath` is the `epipath` command."""

from epipath.cli import main

if __name__ == "__main__":
    main()
