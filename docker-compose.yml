# tripfold on PostgreSQL and Redis: see docs/deployment.md. Put POSTGRES_PASSWORD and REDIS_PASSWORD in .env.
# They become part of URLs, so use letters and digits: `openssl rand -hex 24` makes one.
name: tripfold

x-tripfold: &tripfold
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    TRIPFOLD_DATABASE_URL: postgresql+psycopg://tripfold:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/tripfold
    TRIPFOLD_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    TRIPFOLD_OSRM_URL: "${TRIPFOLD_OSRM_URL:-}"
    TRIPFOLD_WEBHOOK_HOSTS: "${TRIPFOLD_WEBHOOK_HOSTS:-}"
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: tripfold
      POSTGRES_DB: tripfold
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while the image initialises a new database it listens on the unix socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, tripfold]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    # Any other eviction policy drops messages silently. Nothing in it is worth writing to disk.
    command:
      - redis-server
      - --port
      - "6379"
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
      - --maxmemory-policy
      - noeviction
      - --save
      - ""
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s
      retries: 12

  migrate:
    <<: *tripfold
    command: [migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *tripfold
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${TRIPFOLD_PUBLISH:-127.0.0.1:8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=8)"]
      interval: 15s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *tripfold
    command: [worker]
    stop_grace_period: 15s
    healthcheck:
      test: [CMD, tripfold, worker, --check]
      interval: 60s
      timeout: 20s
      start_period: 180s

volumes:
  postgres:
