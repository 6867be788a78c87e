"""Serves the app: `python app.py` here, and the entry point of a Hugging Face Space."""

import sys

from sid.cli import main

if __name__ == "__main__":
    sys.exit(main(["app", *sys.argv[1:]]))
