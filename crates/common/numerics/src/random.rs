use rand::SeedableRng;

/// The seed of the locked results, and of every command that is given none.
pub const DEFAULT_SEED: u64 = 1;

/// A reproducible source of random numbers.
pub type Stream = rand_chacha::ChaCha8Rng;

/// The stream of one replication of one experiment. It does not depend on which thread asks, or when.
pub fn stream(seed: u64, experiment: &str, replication: usize) -> Stream {
    crate::interrupt::checkpoint();
    // FNV-1a, because the standard library's hasher may change between releases.
    let name =
        experiment.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |h, b| (h ^ u64::from(b)).wrapping_mul(0x100_0000_01b3));
    let mut key = [0; 32];
    for (slot, part) in key.chunks_exact_mut(8).zip([seed, name, replication as u64]) {
        slot.copy_from_slice(&part.to_le_bytes());
    }
    Stream::from_seed(key)
}
