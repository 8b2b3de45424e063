//! OpenStreetMap's PBF. osmpbf knows only zlib, so blocks are unpacked here and handed to it raw.

use std::error::Error;
use std::io::{BufRead, BufReader, Read};

use eigendrive_core::{Result, catch_panic, file};
use osmpbf::{
    BlobDecode, BlobReader, MAX_BLOB_HEADER_SIZE, MAX_BLOB_MESSAGE_SIZE, PrimitiveBlock, RelMemberType,
};
use protobuf::well_known_types::empty::Empty;
use protobuf::{Message, UnknownValueRef};
use rayon::prelude::*;

use super::osm_elements::{Batch, BatchHandler, Node, Relation, Way};
use crate::archive::Compression;
use crate::feature::Attributes;
use crate::read_context::ReadContext;

/// The numbers of `BlobHeader`'s fields, and of `Blob`'s.
const TYPE: u32 = 1;
const DATA_SIZE: u32 = 3;
const RAW: u32 = 1;
const RAW_SIZE: u32 = 2;
const ZLIB: u32 = 3;
const LZ4: u32 = 6;
const OTHERS: [(u32, Compression); 3] =
    [(4, Compression::Xz), (5, Compression::Bzip2), (7, Compression::Zstd)];

type Cause = Box<dyn Error + Send + Sync>;
/// A message of any type, whose fields are known by their numbers.
type Fields = Empty;

pub fn each_batch(context: &ReadContext, on_batch: BatchHandler) -> Result<()> {
    let broken = |cause: Cause| context.malformed(format!("it is cut short or corrupt ({cause})"));
    let mut file = BufReader::new(file::open(&context.input.path)?);
    let mut failed = false;
    let blobs = std::iter::from_fn(|| {
        let blob = (!failed).then(|| next_blob(&mut file).transpose())??;
        failed = blob.is_err();
        Some(blob)
    });
    blobs.par_bridge().try_for_each(|blob| {
        match blob.and_then(|(header, blob)| decoded(&header, blob)).map_err(broken)? {
            Some(block) => {
                // osmpbf panics on a relation's member of a kind that the format does not define.
                let batch = catch_panic(|| of_block(&block))
                    .ok_or_else(|| context.malformed("it is corrupt (a block has an invalid element)"))?;
                on_batch(batch).and(context.progress.check())
            }
            None => Ok(()),
        }
    })
}

fn bytes(message: &Fields, field: u32) -> Option<&[u8]> {
    match message.unknown_fields().get(field)? {
        UnknownValueRef::LengthDelimited(bytes) => Some(bytes),
        _ => None,
    }
}

fn size(message: &Fields, field: u32) -> Result<usize, Cause> {
    match message.unknown_fields().get(field) {
        Some(UnknownValueRef::Varint(size)) if size <= MAX_BLOB_MESSAGE_SIZE => Ok(size as usize),
        _ => Err("a block has no size, or too large a one".into()),
    }
}

/// With its header. `None` at the end of the file.
fn next_blob(file: &mut impl BufRead) -> Result<Option<(Fields, Fields)>, Cause> {
    if file.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut length = [0; 4];
    file.read_exact(&mut length)?;
    let length = u32::from_be_bytes(length);
    if u64::from(length) >= MAX_BLOB_HEADER_SIZE {
        return Err("a block's header is too large".into());
    }
    let mut message = |length: usize| -> Result<Fields, Cause> {
        let mut bytes = vec![0; length];
        file.read_exact(&mut bytes)?;
        Ok(Fields::parse_from_bytes(&bytes)?)
    };
    let header = message(length as usize)?;
    let blob = message(size(&header, DATA_SIZE)?)?;
    Ok(Some((header, blob)))
}

/// `None` for a block that has no elements.
fn decoded(header: &Fields, mut blob: Fields) -> Result<Option<PrimitiveBlock>, Cause> {
    if bytes(&blob, RAW).or(bytes(&blob, ZLIB)).is_none() {
        let raw = unpacked(&blob)?;
        blob.clear();
        blob.mut_unknown_fields().add_length_delimited(RAW, raw);
    }
    let blob = blob.write_to_bytes()?;
    let mut own = Fields::new();
    own.mut_unknown_fields().add_length_delimited(TYPE, bytes(header, TYPE).unwrap_or_default().to_vec());
    own.mut_unknown_fields().add_varint(DATA_SIZE, blob.len() as u64);
    let own = own.write_to_bytes()?;
    let framed = [&(own.len() as u32).to_be_bytes()[..], &own, &blob].concat();
    Ok(match BlobReader::new(&framed[..]).next().ok_or("a block is empty")??.decode()? {
        BlobDecode::OsmData(block) => Some(block),
        _ => None,
    })
}

fn unpacked(blob: &Fields) -> Result<Vec<u8>, Cause> {
    if let Some(packed) = bytes(blob, LZ4) {
        return Ok(lz4_flex::block::decompress(packed, size(blob, RAW_SIZE)?)?);
    }
    let found = OTHERS.iter().find_map(|&(field, compression)| Some((bytes(blob, field)?, compression)));
    let (packed, compression) = found.ok_or("a block has no data in a known compression")?;
    let mut raw = Vec::new();
    compression.decoder(packed)?.take(MAX_BLOB_MESSAGE_SIZE).read_to_end(&mut raw)?;
    Ok(raw)
}

fn of_block(block: &PrimitiveBlock) -> Batch {
    fn owned<'a>(tags: impl Iterator<Item = (&'a str, &'a str)>) -> Attributes {
        tags.map(|(key, value)| (key.to_owned(), value.to_owned())).collect()
    }
    let mut batch = Batch::default();
    block.for_each_element(|element| match element {
        osmpbf::Element::Node(node) => {
            batch.node(node.id(), [node.decimicro_lon(), node.decimicro_lat()], owned(node.tags()))
        }
        osmpbf::Element::DenseNode(node) => {
            batch.node(node.id(), [node.decimicro_lon(), node.decimicro_lat()], owned(node.tags()))
        }
        osmpbf::Element::Way(way) => {
            // A file may keep the nodes' places in their ways, with the largest number for one that is missing.
            let places = way.node_locations().map(|place| [place.decimicro_lon(), place.decimicro_lat()]);
            batch.nodes.extend(way.refs().zip(places).map(|(id, place)| Node { id, place }));
            batch.ways.push(Way { id: way.id(), nodes: way.refs().collect(), tags: owned(way.tags()) })
        }
        osmpbf::Element::Relation(relation) => {
            let ways = relation.members().filter(|member| member.member_type == RelMemberType::Way);
            let ways =
                ways.map(|member| (member.member_id, member.role().unwrap_or_default().to_owned())).collect();
            batch.relations.push(Relation { id: relation.id(), ways, tags: owned(relation.tags()) });
        }
    });
    batch
}
