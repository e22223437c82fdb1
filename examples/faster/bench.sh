#!/bin/sh
# Prints the milliseconds that common.sh takes for two lists of 400 words.
set -e
lists=$(mktemp -d)
trap 'rm -r "$lists"' EXIT
seq 1 400 | sed 's/^/word/' >"$lists/one"
seq 201 600 | sed 's/^/word/' >"$lists/other"
perl -MTime::HiRes=time -e '
  my $start = time;
  system("sh common.sh @ARGV >/dev/null") == 0 or exit 1;
  printf "%.1f\n", (time - $start) * 1000;
' "$lists/one" "$lists/other"
