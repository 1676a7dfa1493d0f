# shellcheck shell=bash
# Installing something again only when what it is made from has changed. Source this file.

# Usage: install_if_changed STAMP FUNCTION FILE...
# Calls the function unless the stamp holds the digest of the files from its last successful call.
install_if_changed() {
  local stamp=$1 install=$2 digest
  shift 2
  digest=$(sha256sum -- "$@" | sha256sum)
  if [ ! -f "$stamp" ] || [ "$(cat "$stamp")" != "$digest" ]; then
    rm -f "$stamp"
    "$install"
    echo "$digest" > "$stamp"
  fi
}
