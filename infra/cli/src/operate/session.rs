//! Finding a deployed stack, and running its pipeline from here.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use aws_config::{Region, SdkConfig};
use aws_sdk_cloudformation::error::ProvideErrorMetadata;
use threadpost_aws::{Stack, explain, sdk_config};
use threadpost_local::RecordedMetrics;
use threadpost_pipeline::Pipeline;
use threadpost_pipeline::api::Client;

use crate::output::Output;

#[derive(clap::Args)]
#[command(next_help_heading = "Global options")]
pub struct StackArgs {
    /// The deployed stack
    #[arg(
        long,
        global = true,
        value_name = "NAME",
        env = "THREADPOST_STACK",
        default_value = "threadpost"
    )]
    stack: String,
    /// An AWS profile
    #[arg(long, global = true, value_name = "NAME")]
    profile: Option<String>,
    /// The stack's AWS region
    #[arg(long, global = true)]
    region: Option<String>,
}

/// A deployed stack, and its pipeline running in this process with the operator's credentials.
pub struct Session {
    pub name: String,
    pub region: String,
    /// The stack's status in CloudFormation, such as `CREATE_COMPLETE`.
    pub status: String,
    pub aws: SdkConfig,
    pub stack: Stack,
    pub pipeline: Arc<Pipeline>,
    pub api: Client,
    pub output: Output,
}

impl Session {
    pub async fn open(
        StackArgs { stack: name, profile, region }: StackArgs,
        output: Output,
    ) -> Result<Self> {
        let mut loader = sdk_config();
        if let Some(profile) = profile {
            loader = loader.profile_name(profile);
        }
        if let Some(region) = region {
            loader = loader.region(Region::new(region));
        }
        let aws = loader.load().await;
        let region = aws
            .region()
            .context("no AWS region is set; give --region, or a --profile that has one")?;
        let region = region.to_string();

        let request = aws_sdk_cloudformation::Client::new(&aws).describe_stacks().stack_name(&name);
        let missing = || {
            anyhow!(
                "there is no stack {name} in {region}; check --stack and --region, or run `sam deploy`"
            )
        };
        let described = match request.send().await {
            Ok(answer) => answer.stacks.into_iter().flatten().next().ok_or_else(missing)?,
            Err(error) if error.code() == Some("ValidationError") => return Err(missing()),
            Err(error) => bail!(
                "cannot look up the stack {name}; check your AWS credentials (`aws sso login` for SSO): {}",
                explain(&error)
            ),
        };
        let status = described.stack_status.map(|status| status.to_string()).unwrap_or_default();
        let parameters = described.parameters.into_iter().flatten();
        let outputs = described.outputs.into_iter().flatten();
        let stack: Stack = parameters
            .filter_map(|one| one.parameter_key.zip(one.parameter_value))
            .chain(outputs.filter_map(|one| one.output_key.zip(one.output_value)))
            .chain([("StackName".to_owned(), name.clone())])
            .collect();
        let pipeline = stack.pipeline(&aws, Arc::new(RecordedMetrics::default()));
        let pipeline =
            Arc::new(pipeline.with_context(|| {
                format!("{name} ({status}) is not a finished Threadpost stack")
            })?);
        Ok(Self {
            name,
            region,
            status,
            aws,
            stack,
            api: Client::new(pipeline.clone()),
            pipeline,
            output,
        })
    }
}
