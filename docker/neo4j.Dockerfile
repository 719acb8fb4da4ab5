# Neo4j with the plugin. From the repository's root: docker build -f docker/neo4j.Dockerfile -t tightknit-neo4j .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY connector connector
COPY kernels kernels
COPY cypher cypher
COPY plugin plugin
RUN pip install --no-cache-dir uv ".[server]" && pip wheel --no-deps --wheel-dir /built . \
    && tightknit plugin install --plugins-dir /built --python /opt/tightknit/bin/python

# Numba compiles for the processor that it finds, and would start again on any other. So name one that every host has.
FROM neo4j:5.26.30 AS cpu-amd64
ENV NUMBA_CPU_NAME=x86-64-v2 NUMBA_CPU_FEATURES=""
FROM neo4j:5.26.30 AS cpu-arm64
ENV NUMBA_CPU_NAME=generic

FROM cpu-${TARGETARCH}
ENV TIGHTKNIT_CACHE_DIR=/var/cache/tightknit
ENV NEO4J_dbms_usage__report_enabled=false NEO4J_server_bolt_telemetry_enabled=false NEO4J_client_allow__telemetry=false
# uv brings a Python of its own, so the version that Neo4j's base system offers does not matter.
RUN --mount=from=build,source=/usr/local/bin/uv,target=/usr/local/bin/uv --mount=from=build,source=/built,target=/built \
    UV_PYTHON_INSTALL_DIR=/opt/python uv venv --no-cache --managed-python --python 3.12 /opt/tightknit \
    && uv pip install --no-cache --compile-bytecode --python /opt/tightknit/bin/python "$(echo /built/*.whl)[spectral]" \
    && install -m 644 /built/tightknit.jar /var/lib/neo4j/plugins/
# Numba uses only a cache that it can write to.
RUN /opt/tightknit/bin/tightknit warm && chown -R neo4j:0 /var/cache/tightknit && chmod -R g=u /var/cache/tightknit
