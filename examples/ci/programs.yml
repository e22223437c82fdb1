# Runs programs every night on several runners, and keeps what each one did.
# Copy it to .github/workflows/, and add a CODEX_API_KEY secret.
name: programs
on:
  schedule: [{ cron: "17 3 * * *" }]
  workflow_dispatch:
permissions:
  contents: read
jobs:
  apply:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15]
        program: [dependency-audit, fix-test]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - uses: actions/setup-node@v6
        with: { node-version: 24 }
      - run: npm ci && npm install -g @clawform/cli @openai/codex
      - name: Let the sandbox start
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update && sudo apt-get install -y bubblewrap
          sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - name: Apply
        env:
          CODEX_API_KEY: ${{ secrets.CODEX_API_KEY }}
          PROGRAM: programs/${{ matrix.program }}.md
        run: cf -f "$PROGRAM" -p codex --workspace --allow-network --timeout 30m --json > "$RUNNER_TEMP/events.ndjson"
      - name: Report
        if: always()
        run: |
          # Where the run was refused there is no session, and its last line says why.
          cf show --markdown >> "$GITHUB_STEP_SUMMARY" || tail -n 1 "$RUNNER_TEMP/events.ndjson"
          cf diff > "$RUNNER_TEMP/changes.patch" || true
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: ${{ matrix.program }}-${{ matrix.os }}
          path: |
            ${{ runner.temp }}/events.ndjson
            ${{ runner.temp }}/changes.patch
