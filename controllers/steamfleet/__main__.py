"""`python -m steamfleet`."""

from steamfleet.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
