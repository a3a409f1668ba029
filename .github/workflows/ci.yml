name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  # What needs no database server, for an early answer.
  quick:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm run build
      - run: npm run lint
      - run: npm run typecheck
      - run: npm run test:docs
      - run: npm test

  # Debian 12 has the PostgreSQL and MariaDB of docs/databases.md. They are installed rather than run as services,
  # since the tests of replicas and faults start servers of their own.
  everything:
    needs: quick
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: node:20-bookworm
      options: --init --shm-size 1g
    env:
      POSTGRES_URL: postgres://ci:ci@127.0.0.1:5432/test
      MARIADB_URL: mysql://ci:ci@127.0.0.1:3306/test
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Let git clone the checkout, which another user owns
        run: git config --global --add safe.directory '*'
      - name: Start PostgreSQL and MariaDB
        env:
          DEBIAN_FRONTEND: noninteractive
        run: |
          apt-get update -qq
          apt-get install -qq -y --no-install-recommends postgresql mariadb-server
          service postgresql start
          service mariadb start
          runuser -u postgres -- psql -c "CREATE ROLE ci LOGIN SUPERUSER PASSWORD 'ci'" -c 'CREATE DATABASE test'
          mariadb -e "CREATE DATABASE IF NOT EXISTS test; GRANT ALL ON *.* TO ci@localhost IDENTIFIED BY 'ci' WITH GRANT OPTION"
      - name: Install micromamba, which fetches MySQL
        uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run
