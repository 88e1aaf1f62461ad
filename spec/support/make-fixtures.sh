#!/bin/bash
# Rewrites fixtures/ with the real programs, so that the specs need none of them.
set -euo pipefail
cd "$(dirname "$0")"
out=$PWD/fixtures
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
node -e 'process.stdout.write(require("./log-text").logText(60))' >"$work/short"
node -e 'process.stdout.write(require("./log-text").logText(9000))' >"$work/long"
cd "$work"

for text in short long; do
  gzip -nc $text >"$out/$text.gz"
  bzip2 -1c $text >"$out/$text.bz2"
  xz -c --block-size=100000 $text >"$out/$text.xz"
  xz -c -Flzma $text >"$out/$text.lzma"
  lzip -c $text >"$out/$text.lz"
  zstd -qc $text >"$out/$text.zst"
  lz4 -qc -B4 -BD -BX --content-size $text >"$out/$text.lz4"
  compress -c -b12 $text >"$out/$text.Z"
  brotli -c $text >"$out/$text.br"
done
lz4 -qcl long >"$out/legacy.lz4"
zstd -qc --long=29 <short >"$out/wide-window.zst"
xz -c --arm64 --lzma2 short >"$out/arm64.xz"

mkdir tree
truncate -s 3M tree/holes
for block in $(seq 1 30); do printf 'part %s\n' "$block" | dd of=tree/holes bs=65536 seek="$block" conv=notrunc status=none; done
echo after >tree/after
owner=(--owner=app:1000 --group=staff:50 --mtime=@1700000000)
tar "${owner[@]}" -C tree -S --format=gnu -c holes after | gzip -n9 >"$out/sparse-gnu.tar.gz"
for version in 0.0 0.1 1.0; do
  tar "${owner[@]}" -C tree --format=pax --sparse-version=$version -S -c holes after | gzip -n9 >"$out/sparse-$version.tar.gz"
done
rm tree/holes
tar "${owner[@]}" -V 'Monday backup' -g snapshot -c tree | gzip -n9 >"$out/incremental.tar.gz"
