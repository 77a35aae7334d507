//! Stands in for the commands that act on a stack, in a build without the AWS SDK.

use anyhow::{Result, bail};

use crate::output::Output;

#[derive(clap::Args)]
pub struct StackArgs {}

pub async fn run(words: Vec<String>, _: StackArgs, _: Output) -> Result<()> {
    let name = words.first().map(String::as_str).unwrap_or_default();
    bail!(
        "this build has no `{name}`, only demo, dev and parse; the commands for a deployed stack \
         need the AWS SDK, so use `cargo run --` in place of `cargo try`"
    )
}
