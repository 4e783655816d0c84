name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

env:
  # The size budget is measured with this version.
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  test:
    name: Tests and lint
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - name: Install the tools
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
          GOBIN="$HOME/.cargo/bin" go install github.com/rhysd/actionlint/cmd/actionlint@v1.7.12
          sudo apt-get update -qq && sudo apt-get install -qq libtomcat10-embed-java libtomcat10-java
      - uses: hashicorp/setup-terraform@5e8dbf3c6d9deaf4193ca7a8fb23f2ac83bb6c85 # v4.0.0
        with:
          terraform_version: 1.11.4
          terraform_wrapper: false
      - run: scripts/test.sh all
      - run: scripts/lint.sh

  zips:
    name: Zip (${{ matrix.architecture }})
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      matrix:
        architecture: [x86_64, arm64]
    env:
      ARCHITECTURE: ${{ matrix.architecture }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - name: Install the tools
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target aarch64-unknown-linux-gnu
          cargo install cross --version 0.2.5 --locked
      - run: BUILDER=cross scripts/package.sh "$ARCHITECTURE"
      - run: scripts/check-size.sh terraform/release/*.zip
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: zip-${{ matrix.architecture }}
          path: terraform/release/oidc-authorizer-*
          if-no-files-found: error
      - run: BUILDER=cross scripts/package-command.sh "$ARCHITECTURE"
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: command-${{ matrix.architecture }}
          path: target/command/*
          if-no-files-found: error

  dependencies:
    name: Advisories and licences
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - name: Install the tools
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
          cargo install cargo-deny --version 0.22.2 --locked
      - run: cargo deny --locked check

  module:
    name: Module (${{ matrix.cli }}, AWS provider ${{ matrix.provider }})
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    # OpenTofu and the newest provider report, but do not hold up a release.
    continue-on-error: ${{ matrix.cli == 'tofu' || matrix.provider == 'newest' }}
    strategy:
      fail-fast: false
      matrix:
        cli: [terraform, tofu]
        provider: [5, 6]
        include:
          - { cli: terraform, provider: newest }
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          # The upgrade test starts from a released commit.
          fetch-depth: 0
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - if: matrix.cli == 'terraform'
        uses: hashicorp/setup-terraform@5e8dbf3c6d9deaf4193ca7a8fb23f2ac83bb6c85 # v4.0.0
        with:
          terraform_version: 1.11.4
          terraform_wrapper: false
      - if: matrix.cli == 'tofu'
        uses: opentofu/setup-opentofu@a1320f892987e89d278cc92dc5adc984fb93aca4 # v2.0.2
        with:
          tofu_version: 1.12.0
          tofu_wrapper: false
      - run: scripts/test-module.sh
        env:
          TERRAFORM: ${{ matrix.cli }}
          REAL_AWS_PROVIDER: ${{ matrix.provider }}
