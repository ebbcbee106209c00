name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24]
    steps:
      # The tests read oracles and standards from ../shared, and in CI a test that lacks them fails.
      - name: Say what is missing
        if: vars.SHARED_REPOSITORY == ''
        run: |
          echo "::error::Set the variable SHARED_REPOSITORY to the owner/name that holds ../shared; see docs/deployment.md"
          exit 1
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.SHARED_REPOSITORY }}
          ref: ${{ vars.SHARED_REF }}
          token: ${{ secrets.SHARED_TOKEN || github.token }}
          path: shared
          persist-credentials: false
      - uses: actions/checkout@v4
        with:
          path: crosstab
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
          cache-dependency-path: crosstab/package-lock.json
      - run: bash .ci/run
        working-directory: crosstab

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    env:
      POSTGRES_PASSWORD: only-for-this-run
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: docker compose up --build --wait
      - name: Ask the chart's test query
        run: >-
          docker compose exec -T -e SERVICE_URL=http://127.0.0.1:8080 -e WAIT_SECONDS=60 crosstab
          node --input-type=module < helm/files/query.js
      - if: failure()
        run: docker compose logs
