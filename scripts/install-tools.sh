# shellcheck shell=bash
# Installs tools into .tools/. Scripts source this from the repository's root.

# install_wheel FOLDER REQUIREMENT. An interrupted install leaves no FOLDER behind.
install_wheel() {
  [ -d "$1" ] && return
  rm -rf "$1.partial"
  PIP_ROOT_USER_ACTION=ignore PIP_DISABLE_PIP_VERSION_CHECK=1 \
    python3 -m pip install --quiet --no-deps --only-binary :all: --target "$1.partial" "$2"
  mv "$1.partial" "$1"
}

# Puts Z3 on PATH.
install_z3() {
  install_wheel .tools/z3-4.15.4 z3-solver==4.15.4.0
  PATH=$PWD/.tools/z3-4.15.4/bin:$PATH
}
