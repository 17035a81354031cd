"""`python -m dvne` is the `dvne` command."""

from dvne.cli.main import main

if __name__ == "__main__":
    main()
