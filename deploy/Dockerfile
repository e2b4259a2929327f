# From the repository's root: docker build --file deploy/Dockerfile --tag crossbook:0.2.0 .

FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY libs libs
COPY services services
COPY tools tools
COPY console console
COPY migrations migrations
RUN python -m venv /opt/crossbook \
    && /opt/crossbook/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home crossbook
COPY --from=build /opt/crossbook /opt/crossbook
ENV PATH=/opt/crossbook/bin:$PATH
# A number, so that Kubernetes can tell that it isn't root.
USER 10001
WORKDIR /home/crossbook
EXPOSE 8000 9100 9878 9879 9880
ENTRYPOINT ["crossbook"]
CMD ["--help"]
