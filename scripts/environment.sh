# Sourced by the other scripts. `prepare EXTRAS` makes sure that .venv holds this checkout with those extras.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv="$root/.venv"

pip_install() {
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@"
}

# It takes a tenth of pip's time, but does not read pip's settings, so it is used only when asked for.
install_with_uv() {
  [ "${GRIDSHED_INSTALLER:-pip}" = uv ] && pip_install uv &&
    "$venv/bin/uv" pip install --quiet --no-cache --system-certs --python "$venv/bin/python" --editable "$1"
}

prepare() {
  local extra is_ready=true
  for extra in ${1//,/ }; do
    cmp -s "$root/pyproject.toml" "$venv/.installed-$extra" || is_ready=false
  done
  if $is_ready; then
    return
  fi
  if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "gridshed needs python3 to be version 3.11 or later." >&2
    exit 1
  fi
  echo "Installing gridshed into $venv (once)." >&2
  [ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
  install_with_uv "$root[$1]" >&2 || pip_install --editable "$root[$1]" >&2
  for extra in ${1//,/ }; do
    cp "$root/pyproject.toml" "$venv/.installed-$extra"
  done
}
