# One image for every role. Build it from the root of the repository:
#
#   docker build --file deploy/Dockerfile --tag compactloc:0.4.0 .

FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/compactloc \
    && /opt/compactloc/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/compactloc /opt/compactloc
RUN useradd --uid 10001 --user-group --create-home compactloc
USER 10001:10001
WORKDIR /home/compactloc
ENV PATH=/opt/compactloc/bin:$PATH \
    NUMBA_CACHE_DIR=/home/compactloc/kernels \
    MPLCONFIGDIR=/tmp/matplotlib \
    PYTHONUNBUFFERED=1
# A new worker then starts at once. On a processor unlike this one, it compiles its own.
RUN python -m compactloc.precompile
EXPOSE 8000 5555
CMD ["compactloc", "--help"]
