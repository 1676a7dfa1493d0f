//! Generates the gRPC code. protox compiles the protos, so no `protoc` is needed.

use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    let mut descriptors = protox::compile(
        ["veto/v1/authorization.proto", "envoy/service/auth/v3/check.proto"],
        ["proto"],
    )?;
    tonic_prost_build::configure()
        .codec_path("crate::proto::codec::Codec")
        .btree_map(".")
        // Causes may be added.
        .enum_attribute(".veto.v1.Cause", "#[non_exhaustive]")
        // A program that implements the server's trait must still compile once it gains a method.
        .generate_default_stubs(true)
        .compile_fds(descriptors.clone())?;

    // For server reflection, which needs no comments.
    descriptors.file.iter_mut().for_each(|file| file.source_code_info = None);
    std::fs::write(
        PathBuf::from(std::env::var("OUT_DIR")?).join("descriptors.bin"),
        descriptors.encode_to_vec(),
    )?;
    Ok(())
}
