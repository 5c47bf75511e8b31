//! Seeded properties of the journal's record format.

use bytes::Bytes;
use log_schemas::Hash;
use log_server::journal::record::{self, HEADER_BYTES, Header, Record};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Entries = Vec<(Bytes, Option<Bytes>)>;

fn entries() -> impl Strategy<Value = Entries> {
    let bytes = |lengths| vec(any::<u8>(), lengths).prop_map(Bytes::from);
    vec((bytes(1..80), proptest::option::of(bytes(0..40))), 1..6)
}

/// The record at `position` with its documents, if every checksum holds.
fn read(position: u64, bytes: &[u8]) -> Option<(Record, Entries)> {
    let (header, bytes) = (Header::parse(position, bytes)?, Bytes::copy_from_slice(bytes));
    let record =
        header.open(position, &bytes.slice(HEADER_BYTES..bytes.len().min(HEADER_BYTES + header.body_length))).ok()?;
    let Record::Commit { entries, .. } = &record else { return Some((record, Vec::new())) };
    let at = |range: std::ops::Range<u64>| {
        bytes.get((range.start - position) as usize..(range.end - position) as usize).map(Bytes::copy_from_slice)
    };
    let entry = |(_, location): &(Bytes, record::Location)| {
        let document = location.document().map_or(Some(None), |range| record::open_document(&at(range)?).map(Some))?;
        Some((at(location.leaf())?, document))
    };
    Some((record.clone(), entries.iter().map(entry).collect::<Option<_>>()?))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_commit_reads_back_only_at_its_own_position(entries in entries(), position in 0..1u64 << 40) {
        let (bytes, locations) = record::commit(position, 9, &Hash::of(b"root"), &entries);
        let expected = entries.iter().map(|(leaf, _)| leaf.clone()).zip(locations).collect();
        prop_assert_eq!(read(position, &bytes), Some((Record::Commit { size: 9, root: Hash::of(b"root"), entries: expected }, entries)));
        prop_assert_eq!(read(position + 1, &bytes), None);
    }

    #[test]
    fn any_flipped_bit_or_lost_tail_is_noticed(entries in entries(), place in any::<prop::sample::Index>(), bit in 0..8u8) {
        let (mut bytes, _) = record::commit(7, 9, &Hash::ZERO, &entries);
        let place = place.index(bytes.len());
        prop_assert_eq!(read(7, &bytes[..place]), None);
        bytes[place] ^= 1 << bit;
        prop_assert_eq!(read(7, &bytes), None);
    }

    #[test]
    fn a_body_of_noise_under_a_good_header_is_refused(kind in 0..4u8, noise in vec(any::<u8>(), 0..200)) {
        let mut bytes = record::note(0, "name", &"v".repeat(150));
        bytes.truncate(HEADER_BYTES);
        bytes.push(kind);
        bytes.extend(noise);
        prop_assert_eq!(read(0, &bytes), None);
    }

    #[test]
    fn a_note_reads_back(name in "[^\0]*", value in ".*") {
        prop_assert_eq!(read(3, &record::note(3, &name, &value)), Some((Record::Note { name, value }, Vec::new())));
    }
}
