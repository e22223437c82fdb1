# Spreads one migration over four runners, and gathers their commits on one branch.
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
      # Only the items that passed have landed, so they are worth having even if others failed.
      - name: Commit what landed
        if: ${{ !cancelled() }}
        env:
          NAME: shard-${{ matrix.shard }}
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          if cf commit --batch --branch "$NAME" --yes; then git bundle create "$RUNNER_TEMP/$NAME.bundle" "HEAD..$NAME"; fi
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: ${{ runner.temp }}/shard-${{ matrix.shard }}.bundle
  gather:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - uses: actions/setup-node@v6
        with: { node-version: 24 }
      - uses: actions/download-artifact@v8
        with: { pattern: "shard-*", merge-multiple: true, path: "${{ runner.temp }}/shards" }
      - name: Merge every shard
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          echo '*.md.lock merge=union' >> .git/info/attributes
          for bundle in "$RUNNER_TEMP"/shards/*.bundle; do
            git pull --no-rebase --no-edit "$bundle" "$(basename "$bundle" .bundle)"
          done
      # No shard has seen the others' work.
      - run: npm ci && npm test
      - name: Push
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh auth setup-git && git push origin "HEAD:refs/heads/migration-$GITHUB_RUN_ID"
