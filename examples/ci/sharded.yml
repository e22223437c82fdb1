# Spreads one migration over four runners, and gathers their patches into one.
# Copy it to .github/workflows/, and add a CODEX_API_KEY secret.
name: migrate
on: workflow_dispatch
permissions:
  contents: read
jobs:
  shard:
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - uses: actions/setup-node@v6
        with: { node-version: 24 }
      - run: npm install -g @clawform/cli @openai/codex
      - name: Let the sandbox start
        run: |
          sudo apt-get update && sudo apt-get install -y bubblewrap
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - name: Migrate this shard's files
        env:
          CODEX_API_KEY: ${{ secrets.CODEX_API_KEY }}
          SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
        run: >-
          cf -f programs/migrate.md --each 'FILE=src/**/*.js' --shard "$SHARD"
          -p codex --workspace --allow-network --parallel 4 --max-tokens 20m
      # Only the items that passed have landed, so the patch is worth having even if others failed.
      - name: Write what landed as a patch
        if: ${{ !cancelled() }}
        env:
          NAME: shard-${{ matrix.shard }}
        run: git add -A && git diff --cached --binary > "$RUNNER_TEMP/$NAME.patch"
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: ${{ runner.temp }}/shard-${{ matrix.shard }}.patch
  gather:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - uses: actions/setup-node@v6
        with: { node-version: 24 }
      - uses: actions/download-artifact@v8
        with: { pattern: "shard-*", merge-multiple: true, path: "${{ runner.temp }}/patches" }
      - name: Apply every patch
        run: |
          for patch in "$RUNNER_TEMP"/patches/*.patch; do git apply --3way --allow-empty "$patch"; done
          git diff --cached --binary > "$RUNNER_TEMP/migration.patch"
      # No shard has seen the others' work.
      - run: npm ci && npm test
      - uses: actions/upload-artifact@v7
        with:
          name: migration
          path: ${{ runner.temp }}/migration.patch
