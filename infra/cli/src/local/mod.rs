//! The commands that run the pipeline in this process.

pub mod demo;
pub mod dev;
pub mod parse;

use std::path::Path;

use anyhow::{Context, Result};
use threadpost_auth::StaticDns;

use crate::io::read;

fn dns_records(path: Option<&Path>) -> Result<StaticDns> {
    let Some(path) = path else { return Ok(StaticDns::off()) };
    let records = String::from_utf8_lossy(&read(path)?).parse();
    records.with_context(|| format!("cannot read the DNS records in {}", path.display()))
}
