#!/bin/bash
# Rewrites the made-up support bundle and backups in this directory. Needs GNU tar, gzip, xz, zstd and bzip2.
set -euo pipefail
out=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
pack() { tar --sort=name --owner=root:0 --group=root:0 --mtime='2026-01-05 09:00 UTC' "$@"; }

log() { # host, day, line of the incident (0 for none)
  for line in $(seq 1 60); do
    printf '2026-01-%02dT08:%02d:00Z %s app[412]: ' "$2" $((line - 1)) "$1"
    if [ "$line" = "$3" ]; then echo 'ERROR status=504 upstream timeout after 3 retries'
    else echo "INFO status=200 path=/api/orders/$((line * 37 + $2)) took=$((line * 7 % 90))ms"; fi
  done
}

host() { # name, incident line today, incident line yesterday
  mkdir -p "$1/var/log" "$1/etc"
  log "$1" 5 "$2" >"$1/var/log/app.log"
  log "$1" 4 "$3" | gzip -n >"$1/var/log/app.log.1.gz"
  ln -s app.log "$1/var/log/current"
  printf 'workers = 4\nretries = 3\n' >"$1/etc/app.conf"
}

host web1 0 42
host web2 17 0
chmod 666 web2/etc/app.conf
mkdir bundle
echo 'Logs from web1 and web2, collected after the failed checkouts.' >bundle/README.txt
pack -C web1 -cJf bundle/web1.tar.xz etc var
pack -C web2 --zstd -cf bundle/web2.tar.zst etc var
pack -C bundle -c README.txt web1.tar.xz web2.tar.zst | gzip -n >"$out/bundle.tgz"
mkdir -p "$out/backups/daily" "$out/backups/weekly"
pack -C web1 -c var | gzip -n >"$out/backups/daily/web1.tar.gz"
pack -C web2 -cjf "$out/backups/weekly/web2.tar.bz2" etc var
