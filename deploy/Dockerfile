# From the repository's root: docker build -f deploy/Dockerfile -t cmm-agent .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/cmm-agent \
    && /opt/cmm-agent/bin/pip install --no-cache-dir --constraint /source/constraints.txt "/source[cad]"

FROM python:3.11-slim
# The CAD kernel, which reads STEP, links to these.
RUN apt-get update && apt-get install --yes --no-install-recommends libgl1 libx11-6 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --system --uid 10001 --groups dialout cmm-agent \
    && install -d -o cmm-agent /var/lib/cmm-agent
COPY --from=build /opt/cmm-agent /opt/cmm-agent
ENV PATH=/opt/cmm-agent/bin:$PATH \
    XDG_CACHE_HOME=/var/lib/cmm-agent/cache \
    CMM_AGENT_DATA=/var/lib/cmm-agent \
    CMM_AGENT_PLANS=/etc/cmm-agent/plans
USER cmm-agent
VOLUME /var/lib/cmm-agent
HEALTHCHECK --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/healthz', timeout=5)"]
ENTRYPOINT ["cmm-agent"]
CMD ["serve"]
