# Crosstab over Postgres, at http://127.0.0.1:8080. Set POSTGRES_PASSWORD in the shell or in .env.

x-crosstab: &crosstab
  build: .
  environment:
    DATABASE_URL: postgres://crosstab@postgres/crosstab
    # Apart from the URL, where it would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    API_KEY: ${API_KEY:-}
  depends_on:
    postgres: { condition: service_healthy }
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  crosstab:
    <<: *crosstab
    ports: ["127.0.0.1:${CROSSTAB_PORT:-8080}:8080"]
    restart: unless-stopped
    # Longer than DRAIN_SECONDS.
    stop_grace_period: 35s

  # DATASET=./my-study docker compose run --rm load
  load:
    <<: *crosstab
    profiles: [load]
    command: [load, /dataset]
    healthcheck: { disable: true }
    volumes:
      - type: bind
        source: ${DATASET:-./dataset}
        target: /dataset
        read_only: true

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: crosstab
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes: ["postgres:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      # Over TCP, since the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=crosstab]
      interval: 2s
      retries: 30

volumes:
  postgres: {}
