//! The ids of new inboxes, endpoints and API keys, and the keys' secrets.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use threadpost_formats::Secret;
use threadpost_formats::ids::digest_of;

use crate::ports::Entropy;

pub(crate) struct IdSource {
    entropy: Arc<dyn Entropy>,
    /// If set, ids and secrets are derived instead of random. See `Options::stable_seed`.
    seed: Option<Secret>,
    /// How often each name has been used, so that namesakes differ.
    uses: Mutex<HashMap<[String; 2], u64>>,
}

impl IdSource {
    pub fn new(entropy: Arc<dyn Entropy>, seed: Option<Secret>) -> Self {
        Self { entropy, seed, uses: Mutex::default() }
    }

    /// A stable id does not depend on the seed, so it is the same on every machine.
    pub fn id<const N: usize>(&self, kind: &str, name: &str) -> [u8; N] {
        if self.seed.is_none() {
            return self.entropy.bytes();
        }
        let mut uses = self.uses.lock().unwrap_or_else(PoisonError::into_inner);
        let count = uses.entry([kind, name].map(String::from)).or_default();
        *count += 1;
        let digest = digest_of(&[kind, name, &count.to_string()]);
        std::array::from_fn(|index| digest[index])
    }

    pub fn secret_of(&self, id: &str) -> [u8; 32] {
        let derive = |seed: &Secret| digest_of(&[seed.expose(), id]);
        self.seed.as_ref().map_or_else(|| self.entropy.bytes(), derive)
    }
}
