# Sourced by the scripts that unpack packages of Debian's newer suites into a folder of their own.
# shellcheck shell=bash

# begin_unpacking PREFIX SUITES...; leaves the script if PREFIX is complete.
begin_unpacking() {
  prefix=$(realpath -m "$1")
  state=$prefix/apt
  # Two builds may ask at once.
  mkdir -p "$prefix"
  exec 9> "$prefix/lock"
  flock 9
  [[ -e $prefix/complete ]] && exit 0

  local suite mirror=${DEBIAN_MIRROR:-$(configured_mirror || true)}
  [[ -n $mirror ]] || { echo "apt knows no Debian mirror: set DEBIAN_MIRROR" >&2; exit 2; }
  mkdir -p "$state"/{lists/partial,cache/archives/partial,empty}
  : > "$state/status"
  for suite in "${@:2}"; do
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
  done > "$state/sources.list"
  apt_options=(
    -o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/empty"
    -o "Dir::State::Lists=$state/lists" -o "Dir::State::status=$state/status"
    -o "Dir::Cache=$state/cache" -o "APT::Sandbox::User=$(id -un)"
  )
  private_apt -qq update
}

configured_mirror() {
  apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m1 '/debian/$'
}

private_apt() { apt-get "${apt_options[@]}" "$@"; }

unpack() {
  local deb
  for deb; do
    dpkg-deb -x "$deb" "$prefix"
    dpkg-deb -W "$deb"
  done > "$prefix/versions.txt"
}

finish_unpacking() {
  cd "$prefix" && rm -rf "$state"
  touch complete
}
