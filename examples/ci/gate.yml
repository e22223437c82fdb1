# Fails a pull request that leaves a translation behind its original. The program needs `lock: true`.
# Copy it to .github/workflows/. It needs no agent and no key.
name: translations
on: pull_request
permissions:
  contents: read
jobs:
  status:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - uses: actions/setup-node@v6
        with: { node-version: 24 }
      - run: npm install -g @clawform/cli
      - name: Status
        run: cf status programs/translate.md --each 'PAGE=docs/en/*.md'
