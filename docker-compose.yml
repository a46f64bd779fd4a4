# docker compose up --build --scale worker=4
name: hinf-synth

x-hinf: &hinf
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  depends_on:
    store:
      condition: service_healthy

services:
  api:
    <<: *hinf
    # The port is published on loopback alone. Before you widen that, set HINF_API_KEYS.
    command: [hinf, api, --allow-no-keys]
    ports: ["127.0.0.1:8000:8000"]
    environment:
      HINF_HOST: 0.0.0.0
      HINF_PORT: "8000"
      HINF_REDIS_URL: redis://store:6379
      HINF_API_KEYS: ${HINF_API_KEYS:-}
      # Other containers call it as http://api:8000.
      HINF_ALLOWED_HOSTS: api,${HINF_ALLOWED_HOSTS:-}
      HINF_ROOT_PATH: ${HINF_ROOT_PATH:-}
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import httpx, os; httpx.get(f"http://127.0.0.1:{os.environ['HINF_PORT']}/health",
          trust_env=False).raise_for_status()
      interval: 10s
      start_period: 30s

  worker:
    <<: *hinf
    command: [hinf, worker, --workers, "1"]
    environment:
      HINF_REDIS_URL: redis://store:6379
    healthcheck:
      test: [CMD, hinf, worker, --health-check]
      interval: 30s
      start_period: 30s

  store:
    image: valkey/valkey:9
    restart: unless-stopped
    command:
      - valkey-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - 2gb
      - --maxmemory-policy
      - noeviction
    volumes: ["store:/data"]
    healthcheck:
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
      interval: 5s

volumes:
  store:
