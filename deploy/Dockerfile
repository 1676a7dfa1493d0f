# From the repository's root: docker build -f deploy/Dockerfile -t veto:0.1.0 .

# It has a C library and the root certificates for fetching key sets, and no shell.
ARG BASE=gcr.io/distroless/cc-debian13:nonroot

FROM rust:1.95-trixie AS build
WORKDIR /src
COPY Cargo.toml Cargo.lock build.rs README.md ./
COPY proto proto
COPY src src
RUN cargo build --release --locked

FROM ${BASE}
COPY --from=build /src/target/release/veto /usr/local/bin/veto
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/veto"]
CMD ["serve", "/etc/veto/policy"]
