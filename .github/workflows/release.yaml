# A tag such as v0.1.0 publishes the binary and the image, each for amd64 and arm64.
name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  binary:
    strategy:
      matrix:
        # An old Ubuntu, so that the binary also runs with an old C library.
        include:
          - {arch: amd64, runner: ubuntu-22.04}
          - {arch: arm64, runner: ubuntu-22.04-arm}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    env:
      ARCH: ${{ matrix.arch }}
    steps:
      - uses: actions/checkout@v4
        with: {persist-credentials: false}
      - run: rustup default 1.95
      - run: cargo build --release --locked
      - name: The binary has the tag's version, and passes the example policies' tests
        run: |
          test "$(target/release/veto --version)" = "veto ${GITHUB_REF_NAME#v}"
          for policy in policies/*/; do target/release/veto test "$policy"; done
      - run: tar --create --gzip --file "veto-linux-$ARCH.tar.gz" LICENSE --directory target/release veto
      - uses: actions/upload-artifact@v4
        with: {name: "${{ matrix.arch }}", path: veto-linux-*.tar.gz, if-no-files-found: error}

  publish:
    needs: binary
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      contents: write
      packages: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@v4
        with: {persist-credentials: false}
      - uses: actions/download-artifact@v4
        with: {path: dist, merge-multiple: true}
      # The Dockerfile's last stage runs no command, so this needs no emulator.
      - name: Build and push the image from those binaries
        run: |
          for arch in amd64 arm64; do
            mkdir -p "$RUNNER_TEMP/$arch/src/target/release"
            tar --extract --file "dist/veto-linux-$arch.tar.gz" --directory "$RUNNER_TEMP/$arch/src/target/release" veto
            buildah build --platform "linux/$arch" --manifest veto --file deploy/Dockerfile --build-context "build=$RUNNER_TEMP/$arch" .
          done
          buildah login --username "$GITHUB_ACTOR" --password-stdin ghcr.io <<< "$GH_TOKEN"
          buildah manifest push --all veto "docker://ghcr.io/${GITHUB_REPOSITORY,,}:${GITHUB_REF_NAME#v}"
      - name: Publish the binaries
        run: |
          (cd dist && sha256sum -- *.tar.gz > SHA256SUMS)
          gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes dist/*
