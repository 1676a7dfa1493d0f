name: Scheduled
on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        check: [laws, fuzzers, advisories]
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with: {persist-credentials: false}
      - uses: actions/setup-python@v5
        with: {python-version: "3.11"}
      - uses: mamba-org/setup-micromamba@v2
      - run: rustup default 1.95
      # `.ci/run` allows no skip, and some tests make a user namespace, which Ubuntu restricts.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/scheduled ${{ matrix.check }}
      - name: Keep the input that a fuzzer failed on
        if: failure() && matrix.check == 'fuzzers'
        uses: actions/upload-artifact@v4
        with: {name: fuzz-artifacts, path: tests/fuzz/artifacts}
