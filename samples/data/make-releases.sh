#!/bin/bash
# Rewrites app-1.0.tgz and app-1.1.tgz in releases/, the packages of docs/audit.md.
set -euo pipefail
out=$(cd "$(dirname "$0")" && pwd)/releases
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out" "$work/bin" "$work/etc"
cd "$work"
umask 022

release() {
  echo "version = $1" >etc/app.conf
  tar --sort=name --mtime=2026-01-01Z --owner=0 --group=0 --numeric-owner -c bin etc | gzip -n >"$out/app-$1.tgz"
}

printf '#!/bin/sh\necho helper\n' >bin/helper
chmod 755 bin etc
chmod 4755 bin/helper
release 1.0
echo 'token = changeme' >etc/secrets.conf
chmod 666 etc/secrets.conf
release 1.1
