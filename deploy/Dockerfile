# From the repository's root: docker build -f deploy/Dockerfile -t veto:0.1.0 .
FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY Cargo.toml Cargo.lock build.rs README.md ./
COPY proto proto
COPY src src
RUN cargo build --release --locked

# It has a C library and the root certificates for fetching key sets, and no shell.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /src/target/release/veto /usr/local/bin/veto
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/veto"]
CMD ["serve", "/etc/veto/policy"]
