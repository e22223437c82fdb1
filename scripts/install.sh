#!/bin/sh
# Installs Clawform as `cf` and `clawform`. Run it with --help for its options.
# Everything is inside functions, so that a download that is cut short does nothing.

# The release workflow fills this in.
RELEASE_REPO=''
DENO_VERSION=2.9.6

usage() {
  cat <<'TEXT'
Usage: install.sh                         download a release
       install.sh --from FOLDER|GIT_URL   build from source; needs Deno or Node

  CLAWFORM_VERSION      the release, such as v0.1.0 (default: the latest)
  CLAWFORM_INSTALL_DIR  where to install (default: ~/.local/bin)
  CLAWFORM_REPO         the GitHub repository, as owner/name
  CLAWFORM_BASE_URL     a folder with the archives and SHA256SUMS, in place of GitHub
TEXT
}

fail() {
  printf 'error: %s\n' "$1" >&2
  exit 1
}

has() { command -v "$1" >/dev/null 2>&1; }

archive_name() {
  case $(uname -s) in
    Linux) os=linux ;;
    Darwin) os=darwin ;;
    *) fail "this script is for Linux and macOS. Elsewhere, unpack a release by hand or use npm." ;;
  esac
  case $(uname -m) in
    x86_64 | amd64) arch=x86_64 ;;
    aarch64 | arm64) arch=aarch64 ;;
    *) fail "there is no release for $(uname -m)." ;;
  esac
  echo "clawform_${os}_$arch.tar.gz"
}

release_url() {
  repo=${CLAWFORM_REPO:-$RELEASE_REPO}
  version=${CLAWFORM_VERSION:-latest}
  if [ -n "${CLAWFORM_BASE_URL:-}" ]; then
    echo "${CLAWFORM_BASE_URL%/}"
  elif [ -z "$repo" ]; then
    fail "this copy names no release. Set CLAWFORM_REPO=owner/name, or build from source with --from FOLDER."
  elif [ "$version" = latest ]; then
    echo "https://github.com/$repo/releases/latest/download"
  else
    echo "https://github.com/$repo/releases/download/v${version#v}"
  fi
}

download() {
  if has curl; then
    curl -fsSL --retry 2 --connect-timeout 20 --speed-limit 1 --speed-time 60 -o "$2" "$1"
  elif has wget; then
    wget -q -T 60 -t 3 -O "$2" "$1"
  else
    fail "curl or wget is needed."
  fi || fail "could not download $1"
}

checksum() {
  if has sha256sum; then sha256sum; else shasum -a 256; fi <"$1" | cut -d' ' -f1
}

fetch_release() {
  archive=$(archive_name) && url=$(release_url) || exit 1
  download "$url/$archive" "$stage/$archive"
  download "$url/SHA256SUMS" "$stage/SHA256SUMS"
  expected=$(awk -v name="$archive" '$2 == name { print $1 }' "$stage/SHA256SUMS")
  if [ -z "$expected" ] || [ "$(checksum "$stage/$archive")" != "$expected" ]; then
    fail "$archive does not match its checksum, so nothing was installed."
  fi
  tar -xzof "$stage/$archive" -C "$stage" cf || fail "could not unpack $archive."
}

# The launcher needs a Deno that stays where it is, which one in npx's cache does not.
find_deno() {
  case $(deno --version 2>/dev/null) in
    "deno 2.9."* | "deno 2."[1-9][0-9].* | "deno "[3-9].*) deno=$(command -v deno) && return ;;
  esac
  has npx || fail "building from source needs Deno 2.9 or later, or Node."
  fetched=$(cd "$stage" && npx -y "deno@$DENO_VERSION" eval 'console.log(Deno.execPath())') || fail "could not fetch Deno."
  deno=$dir/.clawform-deno-$DENO_VERSION
  cp "$fetched" "$stage/deno"
  mv -f "$stage/deno" "$deno"
}

build_source() {
  source=$1
  if [ ! -d "$source" ]; then
    git clone --quiet --depth 1 -- "$source" "$stage/source" || fail "$source is neither a folder nor a git URL."
    source=$stage/source
  fi
  [ -f "$source/scripts/launcher.ts" ] || fail "$1 does not hold Clawform's source."
  find_deno
  (cd "$source" && "$deno" run -A --quiet scripts/launcher.ts "$deno" "$stage/cf") || fail "the build failed."
}

main() {
  set -eu
  case $#:${1:-} in
    0: | 2:--from) ;;
    1:-h | 1:--help) usage && exit 0 ;;
    *) usage >&2 && exit 2 ;;
  esac

  dir=${CLAWFORM_INSTALL_DIR:-$HOME/.local/bin}
  mkdir -p "$dir" && dir=$(cd "$dir" && pwd) || exit 1
  # Beside the target, so that the last step is a rename.
  stage=$(mktemp -d "$dir/.clawform.XXXXXX") || fail "cannot write to $dir. Set CLAWFORM_INSTALL_DIR to another folder."
  trap 'rm -rf "$stage"' EXIT
  trap 'exit 1' HUP INT TERM

  if [ $# -eq 0 ]; then fetch_release; else build_source "$2"; fi </dev/null
  chmod 755 "$stage/cf"
  installed=$("$stage/cf" --version </dev/null) || fail "the new cf does not run on this machine, so nothing was installed."
  if [ -d "$dir/cf" ] || [ -d "$dir/clawform" ]; then fail "a folder named cf or clawform is in the way in $dir."; fi
  ln -s cf "$stage/clawform"
  mv -f "$stage/cf" "$dir/cf"
  mv -f "$stage/clawform" "$dir/clawform"

  printf 'Installed %s as cf and clawform in %s\n' "$installed" "$dir"
  case :$PATH: in
    *:"$dir":*) echo "Next: cf init" ;;
    *) printf '%s\n' "That folder is not on your PATH. Add it, then run cf init:" "  export PATH=\"$dir:\$PATH\"" ;;
  esac
}

{ main "$@"; }
