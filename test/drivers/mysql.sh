#!/usr/bin/env bash
# Runs the suite on MySQL servers of its own, and the files that depend on the driver with old versions of mysql2.
# `mysql.sh 8.4 FILES` runs only those files on that version, or the whole suite if there are none.
set -euo pipefail
cd "$(dirname "$0")/../.."
source test/drivers/install.sh
source test/drivers/mysql-server.sh

on_mysql() {
  # 5.7 has no regular expressions of this kind, window functions or WITH, and it words its plans otherwise.
  local lacking='\$regex|common table expressions'
  lacking+='|sorts by (the greatest of many|two values of the same child|an enum of a table that it joins)'
  if [ "$mysql_version" = 5.7 ]; then set -- --testNamePattern "^(?!.*($lacking))" "$@"; fi
  TEST_MYSQL_SERVER=mysql TEST_DATABASE_URL=$mysql_url jest "$@"
}

if [ $# -gt 0 ]; then
  start_mysql "$1"
  on_mysql "${@:2}"
  exit
fi

main_files=(test/crud/{routes,writes,scope,entities,conditional,report/report}.test.ts
  test/query/{agreement,language,cursors,limits}.test.ts test/soft-delete/{cascade,unique-indexes}.test.ts
  test/paginate/{paginate,builder}.test.ts test/resource/{column-types,timestamps}.test.ts
  test/sql/{mysql-values,run/cancellation}.test.ts)

echo 'MySQL 8.4'
start_mysql 8.4
on_mysql "${main_files[@]}" test/conformance/values*.test.ts test/bounds/conditions.test.ts test/store/refusals.test.ts

echo 'MySQL 5.7'
start_mysql 5.7
on_mysql "${main_files[@]}"

for version in 2.2 3.0; do
  echo "MySQL 5.7, TypeORM 0.3 with mysql2 $version"
  TEST_TYPEORM=0.3 TEST_DRIVER=$drivers/mysql2-$version \
    on_mysql test/sql/{mysql-values,run/cancellation}.test.ts test/crud/writes.test.ts
done

echo 'MariaDB, TypeORM 1 with the oldest mysql2 that it takes'
TEST_DATABASE_URL=${MARIADB_URL:-mysql://root@127.0.0.1:3306/test} \
  TEST_DRIVER=$drivers/mysql2-3.15 jest test/sql/mysql-values.test.ts test/crud/writes.test.ts
