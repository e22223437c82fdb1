#!/bin/sh
set -e
lists=$(mktemp -d)
trap 'rm -r "$lists"' EXIT
printf '%s\n' pear apple fig apple a.c >"$lists/one"
printf '%s\n' figs apple abc pear pear >"$lists/other"
test "$(sh common.sh "$lists/one" "$lists/other" | tr '\n' ' ')" = "apple pear "
