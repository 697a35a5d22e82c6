#!/usr/bin/env bash
# Makes the compiled files in samples/ anew, with the toolkits. Each is one of three small machines.
set -euo pipefail
samples=$(realpath "$(dirname "$0")")/samples
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# Debian's libfst22-plugins-base keeps OpenFst's further types where its tools do not look.
LD_LIBRARY_PATH=$(dirname /usr/lib/*/fst/*/const8-fst.so)
export LC_ALL=C.UTF-8 LD_LIBRARY_PATH

printf '0\t1\ta\tb\t0.5\n0\t1\t@_IDENTITY_SYMBOL_@\t@_IDENTITY_SYMBOL_@\t0\n1\t2\t@P.F.V@\t@P.F.V@\t0\n' >rule
printf '1\t2\t@0@\t<n>\t1.5\n1\t0\tb\té\t0\n0\t2\té\té\t0\n2\t0.25\n' >>rule
printf '0\t1\ta\tb\t0.5\n1\t1\té\t@0@\t-2\n1\t2\t@0@\t<n>\t0\n2\t0.25\n' >entry
printf '0\t1\ta\ta\n1\t2\tb\tb\n2\n' >word
printf '<eps>\t0\na\t5\nb\t300\n' >table

foma -q -e 'read att rule' -e 'save stack rule.foma' -s >/dev/null
hfst-txt2fst rule -o rule.hfst
hfst-fst2fst -F rule.hfst -o rule.foma.hfst
hfst-fst2fst -O rule.hfst -o rule.hfstol
hfst-fst2fst -w rule.hfst -o rule.weighted.hfstol
echo '<hfstspeller/>' >index.xml
python3 -m zipfile -c rule.zhfst index.xml rule.weighted.hfstol
lt-comp lr entry entry.bin >/dev/null

compile() { fstcompile --isymbols=table --osymbols=table --keep_isymbols --keep_osymbols "$@"; }
compile word word.vector
for type in const const8 const64 compact_string compact16_weighted_string compact_acceptor \
  compact8_unweighted_acceptor compact64_unweighted arc_lookahead olabel_lookahead; do
  fstconvert --fst_type="$type" word.vector "word.$type"
done
for type in const16 compact_acceptor compact_weighted_string; do
  compile --arc_type=log64 word | fstconvert --fst_type="$type" --fst_align - "word.$type.log64.aligned"
done
farcreate word.vector word.far
farcreate --far_type=stlist word.vector word.list.far
cp rule.* entry.* word.* "$samples"
