FROM python:3.11-slim AS build
RUN python -m venv /opt/hinf
ENV PATH=/opt/hinf/bin:$PATH
WORKDIR /source
# The dependencies come first, so that a change to the source does not install them again.
COPY requirements/runtime.txt requirements/runtime.txt
RUN pip install --no-cache-dir --require-hashes -r requirements/runtime.txt
COPY pyproject.toml hatch_build.py README.md ./
COPY hinf hinf
COPY service service
COPY solvers solvers
COPY worker worker
RUN pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
# For `hinf serve`, which would otherwise fall back on a third party's build of Valkey.
RUN apt-get update && apt-get install -y --no-install-recommends redis-server \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 10001 hinf && install -d -o hinf -m 700 /data
COPY --from=build /opt/hinf /opt/hinf
# On every address, the service starts only with HINF_API_KEYS or --allow-no-keys.
ENV PATH=/opt/hinf/bin:$PATH HINF_HOST=0.0.0.0 HINF_DATA_DIR=/data
USER 10001
WORKDIR /home/hinf
EXPOSE 8000
CMD ["hinf", "serve"]
