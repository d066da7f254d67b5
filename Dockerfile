FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/admitplan && /opt/admitplan/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# numba keeps a cache for each CPU model. Code for a generic CPU is found on any host, and gives the same plan on each.
ENV PATH=/opt/admitplan/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/var/cache/admitplan \
    ADMITPLAN_DATA_DIR=/data
RUN useradd --uid 10001 --user-group --create-home admitplan \
    && install --directory --owner admitplan --group admitplan --mode 0700 /data /var/cache/admitplan
COPY --from=build /opt/admitplan /opt/admitplan
USER 10001:10001
RUN python -m admitplan.server.warm_up
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "from urllib import request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/healthz', timeout=5)"]
CMD ["admitplan", "serve", "--host", "0.0.0.0", "--port", "8000"]
