//! Stands in for all that needs AWS credentials, in a build without the AWS SDK.

use anyhow::{Result, bail};

use crate::operate::Session;
use crate::output::Output;

const OTHER_BUILD: &str = "use `cargo run --` in place of `cargo try`";

#[derive(clap::Args)]
pub struct StackArgs {}

impl StackArgs {
    pub fn are_given(&self) -> bool {
        false
    }
}

pub async fn open_session(_: StackArgs, _: Output) -> Result<Session> {
    bail!(
        "this build has no AWS SDK. Set THREADPOST_API_URL and THREADPOST_API_KEY to act through an \
         API, or {OTHER_BUILD}"
    )
}

pub async fn run(words: Vec<String>, _: StackArgs, _: Output) -> Result<()> {
    let name = words.first().map(String::as_str).unwrap_or_default();
    bail!("this build has no `{name}`. For the commands that need the AWS SDK, {OTHER_BUILD}")
}
