"""`python -m roughcast` is the `roughcast` command."""

from roughcast.cli import main

if __name__ == "__main__":
    main()
