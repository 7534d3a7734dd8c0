"""`python -m agi_cli` is the `agi` command."""

from agi_cli.main import main

if __name__ == "__main__":
    main()
