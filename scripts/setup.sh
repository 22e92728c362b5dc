# Sourced by the other scripts: installs what is missing, and builds. All chatter goes to standard error.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/restage
python=$cache/python/bin/python
export PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$root/python${PYTHONPATH:+:$PYTHONPATH}
if [[ -n ${RESTAGE_CCACHE:-} ]]; then
  # With relative paths, builds that lie equally deep in the checkout share their objects.
  export CCACHE_DIR=$cache/ccache CCACHE_BASEDIR=$root CCACHE_DEPEND=1 CCACHE_NOHASHDIR=1
fi

# Where there is no apt, CMake says what is missing.
need_packages() {
  command -v dpkg-query > /dev/null || return 0
  local installed package missing=() as_root=()
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "$@" 2> /dev/null || true)
  for package in "$@"; do
    grep -qxF "$package installed" <<< "$installed" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo > /dev/null; then
      echo "Ask an administrator for: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get -qq update >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq install --no-install-recommends "${missing[@]}" > /dev/null
}

need_build_packages() {
  need_packages g++ cmake ninja-build libboost-dev libcli11-dev libfmt-dev libhdf5-dev \
    libopenmpi-dev openmpi-bin libtomlplusplus-dev nlohmann-json3-dev
}

# need_python_packages REQUIREMENTS FOLDER
need_python_packages() {
  cmp -s "$1" "$2/requirements.txt" && return 0
  need_packages python3-venv
  echo "Installing Python packages into $2" >&2
  python3 -m venv "$2"
  "$2/bin/python" -m pip -q install --prefer-binary -r "$1" >&2
  cp "$1" "$2/requirements.txt"
}

need_python() {
  need_python_packages "$root/python/requirements.txt" "$cache/python"
}

# Shows a command's output only if it fails.
quietly() {
  local log
  log=$("$@" 2>&1) || { echo "$log" >&2; return 1; }
}

# configure PRESET [CMAKE ARGUMENTS...]
configure() {
  if [[ -n ${RESTAGE_CCACHE:-} ]]; then
    need_packages ccache
    set -- "$@" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache
  fi
  quietly cmake -S "$root" --preset "$@"
}

# build FOLDER [TARGETS...]; silent if there is nothing to do.
build() {
  local folder=$root/$1
  shift
  [[ $(ninja -C "$folder" -n "$@" 2>&1) == *"no work to do"* ]] && return 0
  ninja -C "$folder" -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "$@" >&2
}

# Several runs may start at once, as under mpirun.
need_command() (
  mkdir -p "$root/build"
  exec 9> "$root/build/lock"
  flock 9
  [[ -x $root/build/bin/restage ]] || need_build_packages
  if [[ ! -e $root/build/build.ninja ]]; then
    echo "Building Restage; the first time takes a few minutes" >&2
    configure default
  fi
  build build restage
)

# Lets the checkout's Python package compile models, and the command ask it to.
need_python_package() {
  need_command
  need_python
  export RESTAGE_PREFIX=$root/build/prefix RESTAGE_PYTHON=$python
  (
    flock 9
    build build restage_c
    quietly cmake --install "$root/build" --prefix "$RESTAGE_PREFIX"
  ) 9> "$root/build/lock"
}

# SUNDIALS' own wheel has optimised libraries with headers, where Debian's are not optimised. Only those
# are used, so the wheel's version of Python does not matter.
need_sundials() {
  sundials=$cache/sundials-7.9.0
  [[ -d $sundials ]] && return 0
  local download
  download=$(mktemp -d -p "$cache")
  if "$python" -m pip -q download --no-deps --only-binary :all: --python-version 3.12 \
    -d "$download" sundials4py==7.9.0 >&2; then
    "$python" -m zipfile -e "$download"/*.whl "$download/unpacked"
    # The libraries ask the Python module to free its callbacks, of which there are none.
    nm -u "$download"/unpacked/lib64/*.a | grep -ioE '\w+table_destroy$' | sort -u |
      sed 's/.*/void &(void* table) {}/' | cc -x c -fPIC -c - -o "$download/no_python.o"
    ar rs "$download/unpacked/lib64/libsundials_core.a" "$download/no_python.o"
    mv "$download/unpacked" "$sundials"
  else
    echo "PyPI has no SUNDIALS for this machine, so its tests and benchmarks are left out" >&2
  fi
  rm -r "$download"
}

# need_tests PRESET
need_tests() {
  need_build_packages
  need_packages gfortran git libbenchmark-dev qemu-user
  need_python
  need_sundials
  configure "$1" -DPython3_EXECUTABLE="$python" -DSUNDIALS_DIR="${SUNDIALS_DIR:-$sundials/lib64/cmake/sundials}"
}

# The unpacked Kokkos, whether or not the build uses them.
need_unpacked_kokkos() {
  kokkos=$cache/debian-kokkos
  "$root/scripts/unpack-kokkos" "$kokkos" >&2
}

# Builds the simulated GPU, and stand-ins for Kokkos with CUDA and HIP under $stand_in.
need_stand_in_kokkos() {
  command -v nvcc > /dev/null || { echo "This needs nvcc 13 or later on the PATH" >&2; return 1; }
  need_build_packages
  need_python
  need_unpacked_kokkos
  stand_in=$root/build-gpu/kokkos
  quietly cmake -G Ninja -S "$root/tools/stand_in_kokkos" -B "$stand_in" \
    -DUNPACKED_KOKKOS="$kokkos" -DPython3_EXECUTABLE="$python"
  build build-gpu/kokkos
}

# Builds the cuda preset, for the simulated GPU, in $simulated.
need_cuda_build() {
  need_stand_in_kokkos
  simulated=$root/build-simulated-gpu
  KOKKOS_PREFIX=$stand_in/CUDA configure cuda -B "$simulated" \
    -DPython3_EXECUTABLE="$python" -DRESTAGE_HOST_BUILD="$root/build"
  build build-simulated-gpu
}
