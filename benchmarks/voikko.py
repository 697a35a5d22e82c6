#!/usr/bin/env python3
"""Derive a pair from the Finnish morphology of Voikko: the transducer as it is shipped, and minimized by HFST.

    sudo apt-get install voikko-fi hfst
    benchmarks/voikko.py results/voikko

The pair keeps the licence of the morphology, which is the GPL.
"""

import argparse
import shutil
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path

INSTALLED = Path("/usr/lib/voikko/5/mor-standard/mor.vfst")
# Little-endian, and without weights.
HEADER = struct.pack("<II8x", 0x13A6E, 0x351FA)
# The input, the output, and the target in 24 bits under the number of further cells of the state.
CELL = struct.Struct("<HHI")
FINAL = 0xFFFF
# With this number of further cells, the next cell holds the true one.
MANY = 255
SPELLINGS = {"": "@0@", " ": "@_SPACE_@", "\t": "@_TAB_@"}


def lines_of(content: bytes) -> Iterator[str]:
    """As AT&T text. In the file a state goes by the number of its first cell."""
    (count,) = struct.unpack_from("<H", content, len(HEADER))
    *names, rest = content[len(HEADER) + 2 :].split(b"\0", count)
    symbols = [SPELLINGS.get(name.decode(), name.decode()) for name in names]
    cells = list(CELL.iter_unpack(rest[len(rest) % CELL.size :]))
    heads, numbers = [0], {0: 0}
    for source, head in enumerate(heads):
        first, more = head + 1, cells[head][2] >> 24
        if more == MANY:
            first, more = first + 1, cells[first][0] | cells[first][1] << 16
        for read, write, packed in [cells[head], *cells[first : first + more]]:
            if read == FINAL:
                yield f"{source}\n"
                continue
            if (target := packed & 0xFFFFFF) not in numbers:
                numbers[target] = len(heads)
                heads.append(target)
            yield f"{source}\t{numbers[target]}\t{symbols[read]}\t{symbols[write]}\n"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("source", type=Path, nargs="?", default=INSTALLED, help=f"default: {INSTALLED}")
    options = parser.parse_args()
    if not options.source.is_file() or not (content := options.source.read_bytes()).startswith(HEADER):
        parser.error(f"{options.source} is no unweighted transducer of Voikko; see --help")
    if shutil.which("hfst-minimize") is None:
        parser.error("found no HFST; see --help")

    folder = options.folder / "eq_finnish_minimized"
    folder.mkdir(parents=True, exist_ok=True)
    left, right = folder / "left.hfst", folder / "right.hfst"
    subprocess.run(["hfst-txt2fst", "-o", left], input="".join(lines_of(content)).encode(), check=True)
    subprocess.run(["hfst-minimize", "-i", left, "-o", right], check=True)
    print(f"Wrote 1 pair to {options.folder}.")


if __name__ == "__main__":
    main()
