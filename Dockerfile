FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/tripfold \
    && /opt/tripfold/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --create-home --uid 10001 tripfold
COPY --from=build /opt/tripfold /opt/tripfold
ENV PATH=/opt/tripfold/bin:$PATH \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/tripfold
# A worker on another kind of processor compiles again before it takes work.
RUN tripfold compile
EXPOSE 8000
ENTRYPOINT ["tripfold"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
