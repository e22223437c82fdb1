#!/usr/bin/env bash
# Publishes what is in dist/ to GitHub, JSR and npm. Each step skips what is there already, so after a failure the
# whole can be run again. The release workflow runs it.
set -euo pipefail

tag=$GITHUB_REF_NAME
package=@clawform/cli

release() { gh release "$1" "$tag" --repo "$GITHUB_REPOSITORY" "${@:2}"; }

# A release stays a draft until it has every file. The files of a published one are never replaced, since a second
# build may differ from the checksums that people already have.
is_draft=$(release view --json isDraft --jq .isDraft 2>/dev/null) || {
  release create --draft --verify-tag --generate-notes
  is_draft=true
}
if [[ $is_draft == true ]]; then
  release upload --clobber dist/release/*
  release edit --draft=false
fi

# Deno itself skips a version that JSR has.
deno publish

if [[ -n $(npm view "$package@${tag#v}" version 2>/dev/null) ]]; then
  echo "npm already has $package@${tag#v}"
elif [[ -n $(npm view "$package" name 2>/dev/null) ]]; then
  npm publish ./dist/npm.tgz --access public
elif [[ -n ${FIRST_NPM_TOKEN-} ]]; then
  registry=$(npm config get registry)
  env "npm_config_${registry#*:}:_authToken=$FIRST_NPM_TOKEN" npm publish ./dist/npm.tgz --access public
else
  echo "error: npm does not have $package yet, and trusted publishing cannot create a package." >&2
  echo "  Add an NPM_TOKEN secret for this first release, and run the job again." >&2
  exit 1
fi
