name: release
on:
  push: { tags: ["v*"] }
permissions:
  contents: read
concurrency: release-${{ github.ref }}
jobs:
  checks:
    uses: ./.github/workflows/checks.yml

  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      - name: The tag is the version in deno.json
        run: test "v$(jq -r .version deno.json)" = "$GITHUB_REF_NAME"
      - run: deno task compile
      - run: deno task package
      - name: Give the installer this repository's address
        run: sed "s|^RELEASE_REPO=.*|RELEASE_REPO='$GITHUB_REPOSITORY'|" scripts/install.sh > dist/release/install.sh
      - uses: actions/upload-artifact@v7
        with:
          name: dist
          path: |
            dist/release
            dist/cf.js
            dist/npm.tgz

  smoke:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, platform: linux_x86_64 }
          - { os: ubuntu-24.04-arm, platform: linux_aarch64 }
          - { os: macos-15-intel, platform: darwin_x86_64 }
          - { os: macos-15, platform: darwin_aarch64 }
          - { os: windows-2025, platform: windows_x86_64 }
    runs-on: ${{ matrix.os }}
    defaults:
      run: { shell: bash }
    steps:
      - uses: actions/download-artifact@v8
        with: { name: dist }
      - run: |
          tar -xzf release/clawform_${{ matrix.platform }}.tar.gz
          test "$(./clawform --version)" = "clawform ${GITHUB_REF_NAME#v}"
          ./cf init
          ./cf validate hello.md
          ./cf -f hello.md -p codex --dry-run | grep "greeting for world"

  publish:
    needs: [checks, smoke]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v8
        with: { name: dist, path: dist }
      - uses: denoland/setup-deno@v2
        with: { deno-version: 2.9.6 }
      - uses: actions/setup-node@v6
        with: { node-version: 24 }
      # It skips whatever is published already, so this job can be run again.
      - run: bash scripts/publish.sh
        env:
          GH_TOKEN: ${{ github.token }}
          FIRST_NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
