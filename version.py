"""The release, and the version of the JSON format that it writes."""

VERSION = "0.3.0"
FORMAT = 1
