# Graft on PostgreSQL. Put POSTGRES_PASSWORD and Graft's settings in .env: see docs/deployment.md.
name: graft

x-graft: &graft
  build: .
  env_file: .env
  environment:
    DATABASE_URL: postgres://graft:${POSTGRES_PASSWORD:?set it in .env}@postgres/graft
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
  restart: unless-stopped
  # Longer than GRAFT_DRAIN_SECONDS.
  stop_grace_period: 40s

services:
  graft:
    <<: *graft
    ports:
      # For a reverse proxy on this host, which adds TLS.
      - 127.0.0.1:3000:3000

  # Once the App is registered: docker compose --profile workers up --detach --scale worker=2
  worker:
    <<: *graft
    profiles: [workers]

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: graft
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=graft]
      interval: 5s
      retries: 12
    restart: unless-stopped

volumes:
  data:
  postgres:
