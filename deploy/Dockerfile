# From the project's root: docker build -f deploy/Dockerfile -t sqlizer .
FROM python:3.11-slim AS build
# The warehouse drivers to include, such as "postgres,snowflake". A PostgreSQL store needs postgres.
ARG EXTRAS=postgres
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY core core
COPY bot bot
RUN python -m venv /opt/sqlizer \
    && /opt/sqlizer/bin/pip install --no-cache-dir --constraint constraints.txt ".[${EXTRAS}]"

FROM python:3.11-slim
RUN useradd --uid 10001 --home-dir /var/lib/sqlizer --create-home --shell /usr/sbin/nologin sqlizer
COPY --from=build /opt/sqlizer /opt/sqlizer
ENV PATH=/opt/sqlizer/bin:$PATH SQLIZER_HOME=/var/lib/sqlizer SQLIZER_HOST=0.0.0.0 SQLIZER_PORT=3000
USER 10001
WORKDIR /var/lib/sqlizer
VOLUME /var/lib/sqlizer
EXPOSE 3000
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "import os, urllib.request as r; r.urlopen(f'http://127.0.0.1:{os.environ[\"SQLIZER_PORT\"]}/healthz')"]
ENTRYPOINT ["sqlizer"]
CMD ["serve"]
