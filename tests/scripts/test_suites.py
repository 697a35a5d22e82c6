"""The generated families, and the pairs from Apertium's dictionaries."""

import json
import struct
from pathlib import Path

import pytest

from driving import need, read_lines, run, script

GENERATE = "benchmarks/generate.py"


def contents(folder: str) -> dict[Path, bytes]:
    return {file.relative_to(folder): file.read_bytes() for file in Path(folder).rglob("*.*")}


@pytest.mark.parametrize("choice", [["--levels", 1], ["--sizes", 2, 3, "--seed", 1]])
def test_small_instances_have_the_expected_answers(resync: Path, choice: list) -> None:
    script(GENERATE, "suite", *choice)
    results = json.loads(run(resync, "bench", "suite", "--json", "--jobs=2").stdout)["results"]
    assert len(results) == len(read_lines("suite/suite.jsonl")) - 1
    assert [result["name"] for result in results if result["outcome"] != "correct"] == []


def test_the_seed_alone_decides_an_instance() -> None:
    for folder, families, seed in [("a", ["noise"], 1), ("b", ["lexicon", "noise"], 1), ("c", ["noise"], 2)]:
        script(GENERATE, folder, "--levels", 2, "--seed", seed, "--families", *families)
    assert contents("a/noise") == contents("b/noise") != contents("c/noise")


def test_an_unknown_family_is_refused() -> None:
    assert "no family starts with 'nose'" in script(GENERATE, "a", "--families", "nose", status=2).stderr


DICTIONARY = """<dictionary><alphabet/><sdefs><sdef n="n"/><sdef n="pl"/></sdefs>
<section id="main" type="standard">
  <e><p><l>flies</l><r>fly<s n="n"/><s n="pl"/></r></p></e>
  <e><p><l>ice<b/>ages</l><r>ice<b/>age<s n="n"/><s n="pl"/></r></p></e>
  <e><p><l>to<b/></l><r/></p><i>go</i></e>
  <e><p><l>mice</l><r>mouse<s n="n"/><s n="pl"/></r></p></e>
</section>
<section id="numbers" type="inconditional"><e><re>[0-2]+</re><p><l/><r><s n="n"/></r></p></e></section>
</dictionary>"""


def test_a_compiled_dictionary_gives_pairs_with_known_answers(resync: Path) -> None:
    need("lt-comp", "lt-print", "fstcompile")
    Path("toy.dix").write_text(DICTIONARY)
    Path("share").mkdir()
    run("lt-comp", "lr", "toy.dix", "share/toy.automorf.bin")
    script("benchmarks/apertium.py", "pairs", "share")
    results = json.loads(run(resync, "bench", "pairs", "--json").stdout)["results"]
    assert [result["answer"]["verdict"] for result in results] == ["yes", "yes", "yes", "no"]
    assert {result["outcome"] for result in results} == {"correct"}

    left, right = (f"pairs/eq_toy.automorf_push/{side}.att" for side in ("left", "right"))
    run(resync, "equiv", left, right, "--origin", status=1)
    for word, analysis in [("ice ages", "ice age<n><pl>"), ("201", "201<n>")]:
        (found,) = json.loads(run(resync, "run", right, word, "--json").stdout)["outputs"]
        assert "".join(found["output"]) == analysis


def test_a_folder_without_dictionaries_is_reported() -> None:
    need("lt-print", "fstcompile")
    assert "found no dictionary" in script("benchmarks/apertium.py", "pairs", ".", status=1).stderr


def test_a_morphology_of_voikko_becomes_a_pair(resync: Path) -> None:
    need("hfst-minimize")
    head = struct.pack("<II8xH", 0x13A6E, 0x351FA, 4) + b"\0@P.F.V@\0a\0[N]\0"
    # A flag, and then a state with 300 arcs, whose number takes a cell of its own.
    arcs = [(2, 3, 302 | 255 << 24), (299, 0, 0), *[(2, 2, 302)] * 298, (2, 0, 302)]
    cells = b"".join(struct.pack("<HHI", *cell) for cell in [(1, 1, 1), *arcs, (0xFFFF, 0, 0)])
    Path("toy.vfst").write_bytes(head + bytes(-len(head) % 8) + cells)
    script("benchmarks/voikko.py", "pairs", "toy.vfst")
    left, right = sorted(Path("pairs").glob("*/*"))
    run(resync, "equiv", left, right)
    found = json.loads(run(resync, "run", right, "a", "--json").stdout)["outputs"]
    assert sorted(run["output"] for run in found) == [[], ["[N]"], ["a"]]
    assert "no unweighted transducer" in script("benchmarks/voikko.py", "pairs", left, status=2).stderr
