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
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - run: npm run lint
      - run: npm run typecheck
      # The runner has Postgres and Chrome. Tests that read others' files are skipped, each with its reason.
      - run: npm test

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
