#!/bin/sh
# Prints the words that two files have in common. Each file has one word a line.
while read -r word; do
  while read -r other; do
    if [ "$word" = "$other" ]; then echo "$word"; fi
  done <"$2"
done <"$1" | LC_ALL=C sort -u
