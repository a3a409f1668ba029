# Sourced by the scripts beside it, from the repository's root.
drivers=$PWD/test/drivers/node_modules

if [ ! "$drivers/.package-lock.json" -nt test/drivers/package-lock.json ]; then
  npm ci --prefix test/drivers --ignore-scripts --no-audit --no-fund
fi

install_from_debian() {
  echo "Installing $*." >&2
  apt-get update -qq
  apt-get install -qq -y --no-install-recommends "$@"
}

jest() {
  node --experimental-vm-modules --disable-warning=ExperimentalWarning node_modules/jest/bin/jest.js --maxWorkers=2 "$@"
}
