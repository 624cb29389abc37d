# PostgreSQL, Redis, the API, workers and Flower. docs/deployment.md has the steps.
#
#   deploy/make-secrets > .env
#   docker compose up --build --detach --scale worker=4

x-role: &role
  image: compactloc:0.4.0
  pull_policy: never
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-database: &database
  COMPACTLOC_DATABASE_URL: postgresql://compactloc:${POSTGRES_PASSWORD:?run deploy/make-secrets > .env}@postgres:5432/compactloc

x-broker: &broker
  COMPACTLOC_BROKER_URL: redis://:${REDIS_PASSWORD:?run deploy/make-secrets > .env}@redis:6379/0

# A name with no value is passed on if .env or the shell sets it.
x-settings: &settings
  COMPACTLOC_CACHE_BYTES:
  COMPACTLOC_LEASE_SECONDS:
  COMPACTLOC_LOG_LEVEL:
  COMPACTLOC_MAX_BATCH_JOBS:
  COMPACTLOC_MAX_MATRIX_SITES:
  COMPACTLOC_MAX_ROUND_TASKS:
  COMPACTLOC_MAX_SITES:
  COMPACTLOC_MAX_UPLOAD_BYTES:

x-migrated: &migrated
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp, /var/run/postgresql]
    environment:
      POSTGRES_USER: compactloc
      POSTGRES_DB: compactloc
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/make-secrets > .env}
    # Each worker process holds connections of its own.
    command: [postgres, -c, max_connections=300]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that the image starts to set itself up answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, compactloc]
      interval: 5s
      retries: 12

  redis:
    image: redis:7.2
    restart: unless-stopped
    read_only: true
    # Nothing is saved: whatever Redis forgets is published again from PostgreSQL.
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?run deploy/make-secrets > .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/make-secrets > .env}
    healthcheck:
      test: [CMD, redis-cli, -e, -p, "6379", ping]
      interval: 5s
      retries: 12

  migrate:
    <<: *role
    # Only this service builds the image, since several that build one tag get in each other's way.
    build:
      context: .
      dockerfile: deploy/Dockerfile
    pull_policy: build
    restart: "no"
    command: [compactloc, migrate]
    environment:
      <<: *database
      COMPACTLOC_LOG_LEVEL:
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *role
    command: [compactloc, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*database, *broker, *settings]
      COMPACTLOC_API_KEYS: ${COMPACTLOC_API_KEYS:?run deploy/make-secrets > .env}
      COMPACTLOC_FLOWER_URL: ${COMPACTLOC_FLOWER_URL:-http://localhost:5555}
      COMPACTLOC_KEEP:
      FORWARDED_ALLOW_IPS:
    ports:
      - ${PUBLISH_ON:-127.0.0.1}:8000:8000
    depends_on: *migrated
    stop_grace_period: 30s
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *role
    command: [compactloc, worker, --concurrency, "${WORKER_CONCURRENCY:-2}"]
    environment:
      <<: [*database, *broker, *settings]
    depends_on: *migrated
    # Running tasks finish first. One that is cut short is run again elsewhere.
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, compactloc, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 60s

  flower:
    <<: *role
    command: [compactloc, flower, --host, 0.0.0.0, --port, "5555"]
    environment:
      <<: *broker
      COMPACTLOC_LOG_LEVEL:
      COMPACTLOC_FLOWER_AUTH: ${COMPACTLOC_FLOWER_AUTH:?run deploy/make-secrets > .env}
    ports:
      - ${PUBLISH_ON:-127.0.0.1}:5555:5555
    depends_on: *migrated
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5555/healthcheck')"]
      interval: 10s
      timeout: 10s
      start_period: 30s

volumes:
  database:
