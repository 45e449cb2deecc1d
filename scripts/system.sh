# Sourced by the other scripts: finds the system's Python and installs Debian or Ubuntu packages.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
RUNTIME="qgis python3-qgis qgis-providers python3-gdal gdal-bin python3-scipy python3-pandas
  python3-matplotlib fonts-dejavu-core"
TESTING="python3-pytest python3-pytestqt python3-pytest-xdist
  python3-venv python3-setuptools python3-wheel python3-pip
  python3-xarray python3-netcdf4 python3-openpyxl poppler-utils xvfb xauth git"
# Some releases lack these. Without numba the work is slower; the tests of the others skip.
OPTIONAL="python3-numba python3-distributed r-cran-gstat"
export LC_ALL=C.UTF-8

stop() {
  echo "$*" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    stop "This step needs root, and there is no sudo. Run it as root: $*"
  fi
}

# These two do not pipe into grep -q, whose early exit fails the pipe under pipefail.
is_installed() {
  [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == *"ok installed" ]]
}

is_offered() {
  [[ $(apt-cache policy "$1") =~ Candidate:\ [0-9] ]]
}

install_packages() {
  local package missing=() wanted=() lacking=()
  command -v apt-get >/dev/null || return 0
  for package in "$@"; do
    [[ " ${missing[*]} " == *" $package "* ]] || is_installed "$package" || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  as_root apt-get update -qq || echo "Some package lists could not be fetched; trying those at hand."
  for package in "${missing[@]}"; do
    if is_offered "$package"; then
      wanted+=("$package")
    elif [[ " $OPTIONAL " == *" $package "* ]]; then
      echo "This system does not offer $package, which is optional; going on without it."
    else
      lacking+=("$package")
    fi
  done
  [ ${#lacking[@]} = 0 ] || stop "CoDaSim needs these packages, which apt does not offer here:" \
    "${lacking[*]}. Check the network and apt's sources (on Ubuntu, enable universe)."
  [ ${#wanted[@]} -gt 0 ] || return 0
  echo "Installing ${wanted[*]}"
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=600 \
    "${wanted[@]}" >/dev/null ||
    stop "apt-get could not install the packages; its reason is above."
}

# Installs QGIS and the packages named, and sets PYTHON. PyQGIS belongs to the system's Python,
# which need not be the first on the PATH.
prepare_qgis() {
  install_packages $RUNTIME python3-numba "$@"
  PYTHON=${CODASIM_PYTHON:-$(command -pv python3 || true)}
  "${PYTHON:-python3}" -c 'import qgis.core' 2>/dev/null ||
    stop "${PYTHON:-python3} cannot import qgis. Install QGIS with its Python bindings, scipy," \
      "pandas and matplotlib, and set CODASIM_PYTHON to the Python that it uses."
}
