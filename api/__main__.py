"""`python -m secondhand` is the `secondhand` command."""

from secondhand.cli.app import main

if __name__ == "__main__":
    main()
