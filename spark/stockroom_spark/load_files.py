"""The files that a load's names, patterns and folders stand for."""

import glob
import json
import os
from dataclasses import dataclass, field

from .context import Context
from .errors import WRONG_USAGE, Failure, refusal


@dataclass
class Listing:
    files: list[str] = field(default_factory=list)
    # About what the folders have besides.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def expand(patterns: list[str]) -> list[str]:
    """Gives the files and folders that a shell would."""
    if not patterns:
        raise Failure("no file is given. Name files, folders, or a pattern such as 'inbox/*.csv'.", WRONG_USAGE)
    paths = []
    for pattern in patterns:
        if "://" in pattern:
            raise refusal(f"reading {pattern}", "The files must be in a folder that all nodes share.")
        matches = [] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True))
        if "**" in pattern:
            # It has matched their files too.
            matches = [it for it in matches if not os.path.isdir(it)]
        # A name that matches nothing fails the batch, so that the audit has it.
        paths += matches or [pattern]
    for path in paths:
        if path == "-" or (os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)):
            raise refusal("reading standard input or a pipe", "Save it in a folder that all nodes share.")
    return paths


def list_files(context: Context, paths: list[str]) -> Listing:
    """The binary knows which of a folder's files are data."""
    listing, answer = Listing(), context.folder / "listing.json"
    for path in paths:
        if not os.path.isdir(path):
            if not os.path.lexists(path) and glob.has_magic(path):
                raise Failure(f"{path}: no file matches this pattern. Check the path, and whether the feed is late.")
            listing.files.append(path)
            continue
        context.warehouse.run("import", f"--share-listing={answer}", "--", path)
        found = json.loads(answer.read_bytes())
        listing.files += found["files"]
        listing.notes += [f"{path}: {it}" for it in found["notes"]]
        listing.warnings += [f"{path}: {it}" for it in found["warnings"]]
    return listing
