#!/usr/bin/env bash
# Runs the tests that start database servers of their own. Arguments go to jest.
# It needs the PostgreSQL and MariaDB server packages, and touches none of their services.
set -euo pipefail
cd "$(dirname "$0")/../.."

PATH=$PATH:/usr/local/sbin:/usr/sbin:$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
for program in initdb postgres pg_basebackup mariadbd mariadb-install-db; do
  command -v "$program" >/dev/null || {
    echo "$program is missing. Install the packages postgresql and mariadb-server." >&2
    exit 1
  }
done

# Directly under /tmp: the path of a server's socket must be short.
CLUSTER_DIR=$(mktemp -d /tmp/restkit-cluster.XXXXXX)
export CLUSTER_DIR PATH
chmod 755 "$CLUSTER_DIR"
group=

clean_up() {
  trap '' INT TERM HUP
  # Each server stops at once on one of these. They reach only jest and what it started.
  for signal in INT TERM KILL; do
    [ -n "$group" ] && kill -s "$signal" -- "-$group" 2>/dev/null || break
    for _ in {1..20}; do
      kill -0 -- "-$group" 2>/dev/null || break
      sleep 0.1
    done
  done
  rm -rf "$CLUSTER_DIR"
}
trap clean_up EXIT
trap 'exit 130' INT TERM HUP

# Unpacked rather than installed: that needs no root, and starts no service.
unpack_pgbouncer() (
  cd "$1"
  apt=(apt-get -qq -o APT::Sandbox::User="$(id -un)")
  download() {
    local packages
    packages=$("${apt[@]}" -s install --no-install-recommends pgbouncer | awk '/^Inst/ { print $2 }')
    [ -n "$packages" ] && xargs "${apt[@]}" download <<<"$packages"
  }
  if ! download 2>/dev/null; then
    # The machine's package lists are missing or out of date.
    mkdir -p lists/partial cache
    apt+=(-o Dir::State::Lists="$PWD/lists" -o Dir::Cache="$PWD/cache")
    "${apt[@]}" update
    download
  fi
  for package in *.deb; do dpkg-deb -x "$package" .; done
  chmod -R a+rX .
)

if ! command -v pgbouncer >/dev/null; then
  unpacked=$CLUSTER_DIR/pgbouncer
  mkdir "$unpacked"
  unpack_pgbouncer "$unpacked"
  PATH=$PATH:$unpacked/usr/sbin
  LD_LIBRARY_PATH=$(printf '%s:' "$unpacked"/usr/lib/*-linux-*)${LD_LIBRARY_PATH:-$unpacked/usr/lib}
  export LD_LIBRARY_PATH
fi

# Job control gives jest a process group of its own, which its servers inherit.
set -m
node --experimental-vm-modules --disable-warning=ExperimentalWarning node_modules/jest/bin/jest.js \
  --config test/cluster/jest.config.mjs "$@" </dev/null &
group=$!
set +m
wait "$group"
