#!/bin/sh
# Installs Clawform as `clawform`, and as `cf` unless another program has that name. Run it with --help for its options.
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

# A file that never mentions Clawform is not run to find out what it is.
is_clawform() {
  [ -f "$1" ] && grep -qi clawform "$1" 2>/dev/null || return 1
  # A build from source is known by its second line, since it cannot answer once its Deno has gone.
  if head -n 2 "$1" | grep -q '^":" //; exec '; then return 0; fi
  case $("$1" --version </dev/null 2>/dev/null) in
    "clawform "*) return 0 ;;
    *) return 1 ;;
  esac
}

# Prints what has the name cf in the install folder: nothing, clawform or other.
owner_of_cf() {
  if [ ! -e "$dir/cf" ] && [ ! -L "$dir/cf" ]; then
    echo nothing
  elif [ "$(readlink "$dir/cf")" = clawform ] || is_clawform "$dir/cf"; then
    echo clawform
  else
    echo other
  fi
}

# Prints the first cf on PATH that is another program, if there is one.
other_cf_on_path() {
  printf '%s\n' "$PATH" | tr : '\n' | while IFS= read -r folder; do
    if [ -f "$folder/cf" ] && [ -x "$folder/cf" ] && ! is_clawform "$folder/cf"; then
      printf '%s\n' "$folder/cf"
      break
    fi
  done
}

say_what_is_next() {
  case :$PATH: in
    *:"$dir":*) ;;
    *)
      printf '%s\n' "That folder is not on your PATH. Add it, then run $1 init:" "  export PATH=\"$dir:\$PATH\""
      return
      ;;
  esac
  first=$(command -v "$1")
  # The same file can have two paths, as where /bin is a link to /usr/bin.
  if cmp -s "$first" "$dir/clawform"; then
    echo "Next: $1 init"
  else
    printf '%s\n' "$first comes earlier on your PATH, so $1 still starts that one." "Next: $dir/$1 init"
  fi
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
  installed=$("$stage/cf" --version </dev/null) || fail "the new Clawform does not run on this machine, so nothing was installed."
  if [ -d "$dir/clawform" ]; then fail "a folder named clawform is in the way in $dir."; fi

  owner=$(owner_of_cf)
  if [ "$owner" = other ]; then other_cf=$dir/cf; else other_cf=$(other_cf_on_path); fi

  mv -f "$stage/cf" "$dir/clawform"
  # With another cf on PATH, a new one would hide it or be hidden by it. One that Clawform already has is kept up to date.
  if [ "$owner" = clawform ] || [ -z "$other_cf" ]; then
    ln -s clawform "$stage/cf"
    mv -f "$stage/cf" "$dir/cf"
    printf 'Installed %s as cf and clawform in %s\n' "$installed" "$dir"
  else
    printf 'Installed %s as clawform only in %s\n' "$installed" "$dir"
  fi

  if [ -z "$other_cf" ]; then
    say_what_is_next cf
    return
  fi
  printf '%s is another program, and was left alone. Where Clawform says cf, type clawform.\n' "$other_cf"
  if [ "$owner" = clawform ]; then printf 'To leave the name cf to that program, delete %s\n' "$dir/cf"; fi
  say_what_is_next clawform
}

{ main "$@"; }
