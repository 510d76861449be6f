"""Write the examples, in both languages:  python examples/make.py [FOLDER]

Their rows are in `templates/`, so that an installed copy has them too.
"""

import sys
from pathlib import Path

from normcheck.templates.examples.files import EXAMPLES, example_files
from normcheck.words import LANGUAGES


def main(folder):
    for name in EXAMPLES:
        for language in LANGUAGES:
            files = example_files(name, language)
            # Files that are checked together stand apart from those that can be checked alone.
            home = folder / name if len(files) > 1 else folder
            home.mkdir(parents=True, exist_ok=True)
            for file, data in files.items():
                (home / file).write_bytes(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
