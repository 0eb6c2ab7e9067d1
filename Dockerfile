FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/neotrend \
    && /opt/neotrend/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --system --uid 10001 --no-create-home neotrend \
    && install -d -o neotrend -m 700 /data
COPY --from=build /opt/neotrend /opt/neotrend
# Kernels are compiled for the machine that runs them, once. Uploads pass through TMPDIR, and can be large.
ENV PATH=/opt/neotrend/bin:$PATH \
    NEOTREND_DATA_DIR=/data \
    NEOTREND_HOST=0.0.0.0 \
    NUMBA_CACHE_DIR=/data/cache \
    TMPDIR=/data
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8321
HEALTHCHECK --interval=15s --timeout=10s --start-period=90s CMD ["neotrend", "ready"]
ENTRYPOINT ["neotrend"]
CMD ["serve"]
