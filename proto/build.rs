use std::{env, error::Error, fs, path::PathBuf};

use prost::Message;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=tallylog");
    let descriptors = protox::compile(["tallylog/v1/log.proto"], ["."])?;
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("descriptors.bin"), descriptors.encode_to_vec())?;
    let builder = tonic_prost_build::configure().build_transport(false).codec_path("crate::codec::Codec");
    builder.bytes(".").btree_map(".").compile_fds(descriptors)?;
    Ok(())
}
