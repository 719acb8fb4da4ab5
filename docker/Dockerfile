# From the repository's root: docker build -f docker/Dockerfile -t tightknit .
FROM python:3.12-slim AS python

FROM python AS build
ARG EXTRAS=parquet,plot,spectral
WORKDIR /source
COPY pyproject.toml README.md ./
COPY connector connector
COPY kernels kernels
COPY cypher cypher
COPY plugin plugin
RUN python -m venv /opt/tightknit && /opt/tightknit/bin/pip install --no-cache-dir ".[${EXTRAS}]"

# Numba compiles for the processor that it finds, and would start again on any other. So name one that every host has.
FROM python AS cpu-amd64
ENV NUMBA_CPU_NAME=x86-64-v2 NUMBA_CPU_FEATURES=""
FROM python AS cpu-arm64
ENV NUMBA_CPU_NAME=generic

FROM cpu-${TARGETARCH}
ENV PATH=/opt/tightknit/bin:$PATH TIGHTKNIT_CACHE_DIR=/var/cache/tightknit PYTHONUNBUFFERED=1
COPY --from=build /opt/tightknit /opt/tightknit
RUN useradd --uid 10001 --gid 0 --create-home tightknit && install -d -o tightknit -g 0 /var/cache/tightknit /data
USER 10001
WORKDIR /data
# Group 0 covers platforms that choose their own user id.
RUN tightknit warm && chmod -R g=u /var/cache/tightknit /data
ENTRYPOINT ["tightknit"]
CMD ["worker"]
