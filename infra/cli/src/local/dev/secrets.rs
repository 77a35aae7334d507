//! The keys and secrets of `threadpost dev`. They derive from one random seed in the user's state
//! folder, so a restart does not break the receiver.

use std::env::var_os;
use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use threadpost_formats::ids::digest_of;
use threadpost_formats::{Secret, WireFormat};
use threadpost_net::SystemEntropy;
use threadpost_pipeline::Keyring;
use threadpost_pipeline::ports::Entropy;

use crate::output::complain;

const SEED_BYTES: usize = 32;

pub struct DevSecrets {
    seed: String,
}

impl DevSecrets {
    /// Where the seed cannot be kept, `dev` still runs, and says so.
    pub fn load() -> Self {
        let fresh = hex::encode((&SystemEntropy as &dyn Entropy).bytes::<SEED_BYTES>());
        let kept = seed_path().and_then(|path| {
            keep(&path, &fresh).with_context(|| format!("cannot keep {}", path.display()))
        });
        let seed = kept.unwrap_or_else(|error| {
            complain(&format!("the key and the secrets will change at the next start: {error:#}"));
            fresh
        });
        Self { seed }
    }

    pub fn api_key(&self) -> Secret {
        Secret::new(format!("tp_{}", hex::encode(self.derive("API key"))))
    }

    pub fn consumer_key_seed(&self) -> Secret {
        Secret::new(hex::encode(self.derive("consumer keys")))
    }

    pub fn webhook_secret(&self, format: WireFormat) -> Secret {
        format.secret_from(self.derive("webhook secret"))
    }

    /// The `mailchannels` format's public key comes from it.
    pub fn stack_key(&self) -> Result<Keyring> {
        let key = hex::encode(self.derive("stack key"));
        Ok(Keyring::from_json(&format!(r#"{{"current":"k1","k1":"{key}"}}"#))?)
    }

    fn derive(&self, purpose: &str) -> [u8; 32] {
        digest_of(&[&self.seed, purpose])
    }
}

fn seed_path() -> Result<PathBuf> {
    let chosen = var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    let folder = chosen.or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    Ok(folder.context("there is no home folder")?.join("threadpost/dev-seed"))
}

/// Gives the seed in the file, which is `fresh` only if there was none.
fn keep(path: &Path, fresh: &str) -> Result<String> {
    if !path.exists() {
        fs::create_dir_all(path.parent().unwrap_or(path))?;
        // It appears whole or not at all, since two servers may start at once.
        let draft = path.with_extension(std::process::id().to_string());
        let mut options = fs::File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options
            .write(true)
            .create(true)
            .truncate(true)
            .open(&draft)?
            .write_all(fresh.as_bytes())?;
        let linked = fs::hard_link(&draft, path);
        fs::remove_file(&draft)?;
        linked.or_else(|error| {
            if error.kind() == ErrorKind::AlreadyExists { Ok(()) } else { Err(error) }
        })?;
    }
    let seed = fs::read_to_string(path)?.trim().to_owned();
    anyhow::ensure!(seed.len() >= 2 * SEED_BYTES, "it is damaged; delete it");
    Ok(seed)
}
