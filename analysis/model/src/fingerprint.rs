//! Content hashes, by which state spaces and results are cached.

use std::hash::{Hash, Hasher};

/// A 128-bit hash. Equal fingerprints are taken to mean equal content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fingerprint(u128);

impl Fingerprint {
    pub fn of(content: &impl Hash) -> Fingerprint {
        let mut bytes = Bytes(Vec::with_capacity(96));
        content.hash(&mut bytes);
        Fingerprint(xxhash_rust::xxh3::xxh3_128(&bytes.0))
    }
}

impl std::fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.0)
    }
}
