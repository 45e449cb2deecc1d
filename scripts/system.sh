# Sourced by the other scripts: finds the system's Python and installs Debian or Ubuntu packages.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
RUNTIME="qgis python3-qgis qgis-providers python3-gdal gdal-bin python3-numba python3-scipy
  python3-pandas python3-matplotlib fonts-dejavu-core"
TESTING="python3-pytest python3-pytestqt python3-venv python3-setuptools python3-wheel python3-pip
  python3-xarray python3-netcdf4 python3-distributed poppler-utils xvfb xauth"

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

missing_packages() {
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || echo "$package"
  done
}

# Packages that this release does not offer are passed over: numba and gstat are optional.
install_packages() {
  local missing offered=""
  missing=$(missing_packages "$@")
  if [ -n "$missing" ] && command -v apt-get >/dev/null; then
    as_root apt-get update -qq
    for package in $missing; do
      if apt-cache policy "$package" | grep -q 'Candidate: [0-9]'; then
        offered="$offered $package"
      else
        echo "This system does not offer $package; going on without it."
      fi
    done
    if [ -n "$offered" ]; then
      echo "Installing$offered"
      as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $offered >/dev/null
    fi
  fi
  # PyQGIS belongs to the system's Python, which need not be the first on the PATH.
  PYTHON=${CODASIM_PYTHON:-$(command -pv python3)}
}
export LC_ALL=C.UTF-8
