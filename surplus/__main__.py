"""`python -m surplus`, for machines where the `surplus` script is not on the path."""

from flows.cli import main

if __name__ == "__main__":
    main()
