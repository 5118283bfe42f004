# shellcheck shell=bash
# What the scripts share. Sourcing it moves to the project's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

# A Rust that rustup has only just installed is not on the caller's PATH yet.
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
TARGET_DIR=${CARGO_TARGET_DIR:-target}
# shellcheck disable=SC2034 # The scripts that source this file use it.
RELEASE_BINARY=$TARGET_DIR/release/blact
# shellcheck disable=SC2034 # Likewise.
CHECKED_DIR=$TARGET_DIR/checked
# shellcheck disable=SC2034 # Likewise.
BENCHEXEC=benchexec==3.35

say() {
  printf '==> %s\n' "$*"
}

die() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

# Builds what the tests run, into CHECKED_DIR. The examples are named so that cargo picks the same
# features of each dependency as for the tests, and builds the library once.
# shellcheck disable=SC2120 # Arguments for cargo are optional.
build_checked() {
  cargo build --profile checked --locked --bins --examples "$@"
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    die "there is no sudo, and this needs root: $*"
  fi
}

# Installs those of the given Debian packages that are missing.
need_packages() {
  command -v dpkg-query >/dev/null ||
    die "this is not Debian; docs/install.md says what to install by hand"
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  say "Installing Debian packages: ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Makes the first argument a Python environment that has the other arguments, pinned packages.
need_python() {
  local venv=$1
  shift
  # An environment does not survive a move, so the stamp holds its place too.
  local stamp
  stamp="$(realpath -m "$venv") $*"
  [[ -f $venv/installed && $(<"$venv/installed") == "$stamp" ]] && return
  python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
  say "Installing $* into $venv"
  python3 -m venv --clear "$venv"
  "$venv/bin/pip" install --quiet --disable-pip-version-check "$@"
  echo "$stamp" >"$venv/installed"
}
