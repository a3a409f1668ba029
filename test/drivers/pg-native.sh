#!/usr/bin/env bash
# Runs the tests that depend on the PostgreSQL driver with pg-native, which it compiles. Arguments replace the files.
set -euo pipefail
cd "$(dirname "$0")/../.."
source test/drivers/install.sh

if [ ! -f "$drivers/libpq/build/Release/addon.node" ]; then
  command -v pg_config >/dev/null && [ -f "$(pg_config --includedir)/libpq-fe.h" ] || install_from_debian libpq-dev
  command -v g++ >/dev/null && command -v make >/dev/null || install_from_debian g++ make python3
  # Node's headers are beside it in most installations; otherwise node-gyp downloads them.
  prefix=$(node -p "path.resolve(fs.realpathSync(process.execPath), '../..')")
  if [ -f "$prefix/include/node/node.h" ]; then export npm_config_nodedir=$prefix; fi
  npm rebuild --prefix test/drivers libpq
fi

[ $# -gt 0 ] || set -- test/sql/run/{abort,cancellation}.test.ts test/{conformance/values,crud/writes}.test.ts
TEST_DRIVER=$drivers/pg TEST_DATABASE_URL=${POSTGRES_URL:-postgres://root@127.0.0.1:5432/test} jest "$@"
