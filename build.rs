//! Generates the gRPC code. protox compiles the protos, so no `protoc` is needed.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use heck::{ToShoutySnakeCase, ToSnakeCase};
use prost::Message;
use prost_types::{DescriptorProto, FileDescriptorSet};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    let files = ["veto/v1/authorization.proto", "envoy/service/auth/v3/check.proto"];
    let mut descriptors = protox::compile(files, ["proto"])?;
    messages(&descriptors)?;
    sidecar_servers(&descriptors, &out.join("sidecar"))?;
    field_numbers(&descriptors, &out.join("field_numbers.rs"))?;

    // For server reflection, which needs no comments.
    for file in &mut descriptors.file {
        file.source_code_info = None;
    }
    fs::write(out.join("descriptors.bin"), descriptors.encode_to_vec())?;
    Ok(())
}

/// The messages, clients and servers of the library.
fn messages(descriptors: &FileDescriptorSet) -> std::io::Result<()> {
    tonic_prost_build::configure()
        .codec_path("crate::proto::codec::Codec")
        .btree_map(".")
        // Causes may be added.
        .enum_attribute(".veto.v1.Cause", "#[non_exhaustive]")
        // A program that implements the server's trait must still compile once it gains a method.
        .generate_default_stubs(true)
        .compile_fds(descriptors.clone())
}

/// The servers that the sidecar runs. Their methods take each request still encoded, so that only
/// what the policy reads of it is built.
fn sidecar_servers(descriptors: &FileDescriptorSet, folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    let mut builder = tonic_prost_build::configure()
        .build_client(false)
        .codec_path("crate::proto::codec::InPlaceCodec")
        .extern_path(".veto.v1", "crate::proto::v1")
        .extern_path(".envoy.service.auth.v3", "crate::proto::envoy")
        .out_dir(folder);
    let services = descriptors.file.iter().flat_map(|file| &file.service);
    for method in services.flat_map(|service| &service.method) {
        builder = builder.extern_path(method.input_type(), "::bytes::Bytes");
    }
    builder.compile_fds(descriptors.clone())
}

/// A module for each message, with a constant for the number of each of its fields.
fn field_numbers(descriptors: &FileDescriptorSet, path: &Path) -> Result<(), Box<dyn Error>> {
    let mut code = String::new();
    for file in &descriptors.file {
        for message in &file.message_type {
            write_field_numbers(message, &mut code)?;
        }
    }
    Ok(fs::write(path, code)?)
}

fn write_field_numbers(message: &DescriptorProto, code: &mut String) -> std::fmt::Result {
    writeln!(code, "pub mod {}_fields {{", message.name().to_snake_case())?;
    for field in &message.field {
        let name = field.name().to_shouty_snake_case();
        writeln!(code, "pub const {name}: u32 = {};", field.number())?;
    }
    for nested in &message.nested_type {
        write_field_numbers(nested, code)?;
    }
    writeln!(code, "}}")
}
