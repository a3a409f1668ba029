# Sourced by mysql.sh. `start_mysql 8.4` starts conda-forge's build of that version with empty data, in place of the
# one that it started before, and sets $mysql_version and $mysql_url. The server stops when the script ends.
mysql_pid=
mysql_directory=

stop_mysql() {
  if [ -n "$mysql_pid" ]; then { kill -KILL "$mysql_pid" && wait "$mysql_pid"; } 2>/dev/null || true; fi
  if [ -n "$mysql_directory" ]; then rm -rf "$mysql_directory"; fi
}
trap stop_mysql EXIT
trap 'exit 130' INT TERM HUP

install_mysql() {
  local home=$1 package=mysql-server installer
  if [ "$mysql_version" = 5.7 ]; then package=mysql; fi
  if ! installer=$(type -P micromamba || type -P mamba || type -P conda); then
    echo "MySQL $mysql_version comes from conda-forge. Install micromamba, mamba or conda." >&2
    exit 1
  fi
  rm -rf "$home"
  "$installer" create --yes --quiet --prefix "$home" --override-channels --channel conda-forge "$package=$mysql_version"
  touch "$home/installed"
}

start_mysql() {
  stop_mysql
  mysql_version=$1
  local home=$PWD/node_modules/.cache/mysql-$mysql_version port attempt
  [ -f "$home/installed" ] || install_mysql "$home"

  # Directly under /tmp: the path of the server's socket must be short.
  mysql_directory=$(mktemp -d /tmp/restkit-mysql.XXXXXX)
  local log=$mysql_directory/error.log
  local mysqld=("$home/bin/mysqld" --no-defaults --user="$(id -un)" --basedir="$home" --datadir="$mysql_directory/data"
    --log-error="$log" --secure-file-priv=NULL --performance-schema=OFF
    --innodb-flush-log-at-trx-commit=0 --innodb-doublewrite=0 --innodb-file-per-table=0)
  if [ "$mysql_version" = 5.7 ]; then
    mysqld+=(--skip-ssl --sync-frm=0 --sort-buffer-size=8M --lc-messages-dir="$home/share/mysql")
  else
    mysqld+=(--mysqlx=OFF --skip-log-bin)
  fi

  "${mysqld[@]}" --initialize-insecure || { cat "$log" >&2; exit 1; }
  port=$(node -e "const s = net.createServer().listen(0, '127.0.0.1', () => { console.log(String(s.address().port)); s.close(); })")
  "${mysqld[@]}" --bind-address=127.0.0.1 --port="$port" --socket="$mysql_directory/socket" &
  mysql_pid=$!
  for attempt in {1..300}; do
    if grep -qs 'ready for connections' "$log"; then break; fi
    if [ "$attempt" = 300 ] || ! kill -0 "$mysql_pid" 2>/dev/null; then cat "$log" >&2; exit 1; fi
    sleep 0.2
  done
  "${mysqld[0]}" --version
  mysql_url=mysql://root@127.0.0.1:$port/mysql
}
