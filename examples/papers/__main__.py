"""Run the configs of configs/papers, and print the tables of docs/papers.md.

Usage: python -m examples.papers DATA_FOLDER [TABLE ...]
"""

import sys
from pathlib import Path

import roughcast as rc
from examples.papers.studies import Studies
from examples.papers.tables import TABLES, markdown


def main(folder: str, *names: str) -> None:
    if unknown := [name for name in names if name not in TABLES]:
        sys.exit(f"There is no table {unknown[0]}. Choose from: {', '.join(TABLES)}.")
    studies = Studies(Path(folder))
    for name in names or TABLES:
        try:
            print(f"{name}\n\n{markdown(TABLES[name](studies))}\n", flush=True)
        except rc.InputError as error:
            print(f"{name} is left out. {error}\n", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
