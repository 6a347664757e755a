"""``python -m kinjax`` is the ``kinjax`` command."""

from kinjax.cli import main

if __name__ == "__main__":
    main()
