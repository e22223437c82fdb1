# Translates the pages that are stale, and pushes a branch for review. The program needs `lock: true`.
# Copy it to .github/workflows/, and add a CODEX_API_KEY secret.
name: translate
on:
  schedule: [{ cron: "17 3 * * *" }]
  workflow_dispatch:
concurrency: translate
permissions:
  contents: write
  pull-requests: write
env:
  BRANCH: nightly/translate
jobs:
  translate:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with: { fetch-depth: 0, persist-credentials: false }
      - uses: actions/setup-node@v6
        with: { node-version: 24 }
      - run: npm install -g @clawform/cli @openai/codex
      - name: Let the sandbox start
        run: |
          sudo apt-get update && sudo apt-get install -y bubblewrap
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - name: Start from the open branch
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git switch --detach
          if git rev-parse --quiet --verify "origin/$BRANCH"; then git merge --no-edit "origin/$BRANCH"; fi
      - name: Translate
        env:
          CODEX_API_KEY: ${{ secrets.CODEX_API_KEY }}
        run: >-
          cf programs/translate.md --each 'PAGE=docs/en/*.md' --if-needed --isolate --workspace
          -p codex --parallel 4 --timeout 30m --max-tokens 20m
      # Only the items that passed have landed, so they are worth pushing even if others failed.
      - name: Push
        if: ${{ !cancelled() }}
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          successes=$(cf history --json --limit 0 | grep -c '"status":"success"') || exit 0
          echo "$successes sessions have succeeded."
          cf commit --batch --branch "$BRANCH" --yes
          gh auth setup-git
          git push origin "$BRANCH"
          if [ -z "$(gh pr list --head "$BRANCH")" ]; then gh pr create --fill --head "$BRANCH"; fi
