# shellcheck shell=bash
# Shared by the scripts in this folder. Moves to the root of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Installs those of the named Debian packages that are missing.
need_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not a Debian system, so install the equivalents of these yourself: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || { echo "Have an administrator install: ${missing[*]}" >&2; exit 1; }
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# configure FOLDER OPTION...: runs CMake unless the folder already has those options.
configure() {
  local folder=$1 option ready=true
  shift
  [[ -f $folder/build.ninja ]] || ready=false
  for option in "$@"; do
    option=${option#-D}
    grep -qsx -- "${option%%=*}:[A-Z]*=${option#*=}" "$folder/CMakeCache.txt" || ready=false
  done
  $ready || cmake -S . -B "$folder" -G Ninja --log-level=WARNING "$@" >&2
}

# The main build, with the tests and benchmarks beside the program.
configure_for_development() {
  need_packages libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev liblbfgs-dev python3 python3-h5py \
    git pkg-config dpkg-dev file
  configure build -DTRIWEIGHT_TESTS=ON -DTRIWEIGHT_BENCHMARKS=ON
}
