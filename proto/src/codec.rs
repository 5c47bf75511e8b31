//! Protobuf decoding that counts before it allocates.
//!
//! An empty item takes two bytes on the wire and hundreds in memory, so a limit on bytes alone does not bound memory.

use std::any::TypeId;
use std::marker::PhantomData;

use prost::Message;
use prost::bytes::Buf;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use tonic::Status;
use tonic::codec::{DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

use crate::{AppendBatchRequest, AppendRequest};

const MAX_ITEMS: usize = 1024;
const MAX_PATH: usize = 64;

#[derive(Default)]
pub struct Codec<Out, In>(PhantomData<(Out, In)>);

impl<Out: Message + 'static, In: Message + Default + 'static> tonic::codec::Codec for Codec<Out, In> {
    type Encode = Out;
    type Decode = In;
    type Encoder = ProstEncoder<Out>;
    type Decoder = Self;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::default()
    }

    fn decoder(&mut self) -> Self {
        Self(PhantomData)
    }
}

impl<Out, In: Message + Default + 'static> Decoder for Codec<Out, In> {
    type Item = In;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<In>, Status> {
        let (bytes, kind) = (buffer.copy_to_bytes(buffer.remaining()), TypeId::of::<In>());
        let is_batch = kind == TypeId::of::<AppendBatchRequest>();
        if is_batch && values(&bytes, 1).nth(MAX_ITEMS).is_some() {
            return Err(Status::out_of_range(format!("a batch has at most {MAX_ITEMS} items")));
        }
        let has_long_path = |item| values(item, 3).flat_map(|proof| values(proof, 3)).nth(MAX_PATH).is_some();
        if is_batch && values(&bytes, 1).any(has_long_path)
            || kind == TypeId::of::<AppendRequest>() && has_long_path(&bytes)
        {
            return Err(Status::out_of_range(format!("a batch's path has over {MAX_PATH} hashes")));
        }
        In::decode(bytes).map(Some).map_err(|cause| Status::internal(cause.to_string()))
    }
}

/// The values of one length-delimited field, up to the first malformed byte, where decoding will stop too.
fn values(mut message: &[u8], field: u32) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        while !message.is_empty() {
            let (number, wire_type) = decode_key(&mut message).ok()?;
            if (number, wire_type) == (field, WireType::LengthDelimited) {
                let length = usize::try_from(decode_varint(&mut message).ok()?).ok()?;
                return message.split_off(..length);
            }
            skip_field(wire_type, number, &mut message, DecodeContext::default()).ok()?;
        }
        None
    })
}
