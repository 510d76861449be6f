"""The example workbooks, in English and Ukrainian. `files.example_files` builds each of them."""
