# From the project's root, with the Slack tokens, the warehouse and STORE_PASSWORD (letters and digits) in .env:
#   docker compose -f deploy/compose.yaml --env-file .env up --build --detach
name: sqlizer

services:
  bot:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      args:
        # The store needs postgres, whatever the warehouse needs.
        EXTRAS: postgres,${EXTRAS:-postgres}
    env_file: ../.env
    environment:
      SQLIZER_STORE_URL: postgresql://sqlizer:${STORE_PASSWORD:?set STORE_PASSWORD in .env}@store/sqlizer
      SQLIZER_HOME: /var/lib/sqlizer
      SQLIZER_HOST: 0.0.0.0
      SQLIZER_PORT: "3000"
    volumes:
      - home:/var/lib/sqlizer
      # With SQLIZER_CONFIG=/etc/sqlizer/sqlizer.toml. Mount its folder: a mounted file misses an editor's save.
      # - ../config:/etc/sqlizer:ro
    ports:
      - 127.0.0.1:3000:3000
    depends_on:
      store:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 40s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  store:
    image: postgres:17
    environment:
      POSTGRES_USER: sqlizer
      POSTGRES_PASSWORD: ${STORE_PASSWORD:?set STORE_PASSWORD in .env}
    volumes:
      - store:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=sqlizer]
      interval: 5s
      retries: 12
    restart: unless-stopped

volumes:
  home:
  store:
