//! One deployed stack: its resources and settings, by their names in `template.yaml`.

use std::collections::HashMap;
use std::fmt::Display;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use aws_config::timeout::TimeoutConfig;
use aws_config::{BehaviorVersion, ConfigLoader, SdkConfig};
use chrono::TimeDelta;
use threadpost_auth::StaticDns;
use threadpost_net::{GuardedHttp, SystemClock, SystemDns, SystemEntropy};
use threadpost_pipeline::ports::{Metrics, Ports};
use threadpost_pipeline::{Options, Pipeline, Settings};

use crate::blobs::S3Blobs;
use crate::endpoint_buckets::S3EndpointBuckets;
use crate::endpoint_queues::SqsEndpointQueues;
use crate::keys::SecretsManagerKeys;
use crate::mailer::SesMailer;
use crate::queue::SqsQueue;
use crate::table::DynamoTable;

/// A call that hangs must fail while there is still time to retry it.
pub fn sdk_config() -> ConfigLoader {
    let timeouts = TimeoutConfig::builder()
        .connect_timeout(Duration::from_secs(3))
        .operation_attempt_timeout(Duration::from_secs(20));
    aws_config::defaults(BehaviorVersion::latest()).timeout_config(timeouts.build())
}

/// A function finds these in its environment, and the CLI among the parameters and outputs.
pub struct Stack(HashMap<String, String>);

impl FromIterator<(String, String)> for Stack {
    fn from_iter<All: IntoIterator<Item = (String, String)>>(all: All) -> Self {
        Self(all.into_iter().filter(|(_, value)| !value.is_empty()).collect())
    }
}

impl Stack {
    pub fn optional(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn required(&self, name: &str) -> Result<String> {
        self.optional(name).map(String::from).with_context(|| format!("the stack gives no {name}"))
    }

    fn parsed<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let parsed = self.optional(name).map(str::parse).transpose();
        parsed.map_err(|error| anyhow!("the stack parameter {name}: {error}"))
    }

    pub fn settings(&self, aws: &SdkConfig) -> Result<Settings> {
        let default = Settings::default();
        let days = self.parsed::<u16>("RetentionDays")?;
        Ok(Settings {
            stack_name: self.required("StackName")?,
            region: aws.region().map_or(default.region, ToString::to_string),
            api_url: self.optional("PublicUrl").or(self.optional("ApiUrl")).map(String::from),
            // A format that this field cannot name is in `options`.
            default_format: self.parsed("DefaultFormat").ok().flatten().unwrap_or_default(),
            schedule: self.parsed("RetrySchedule")?.unwrap_or_default(),
            retention: days.map_or(default.retention, |days| TimeDelta::days(days.into())),
            address_filter: self.parsed("AllowedEndpointRanges")?.unwrap_or_default(),
            allow_http: self.parsed("AllowHttpEndpoints")?.unwrap_or_default(),
            trusted_authserv_id: self.parsed("TrustedAuthservId")?,
            allow_replies: self.parsed("AllowReplies")?.unwrap_or_default(),
        })
    }

    pub fn ports(&self, aws: &SdkConfig, metrics: Arc<dyn Metrics>) -> Result<Ports> {
        let sqs = aws_sdk_sqs::Client::new(aws);
        let queue = |name| anyhow::Ok(Arc::new(SqsQueue::new(sqs.clone(), self.required(name)?)));
        Ok(Ports {
            blobs: Arc::new(S3Blobs::new(aws, self.required("BucketName")?)),
            table: Arc::new(DynamoTable::new(aws, self.required("TableName")?)),
            webhooks: queue("WebhookQueueUrl")?,
            dead_letters: queue("DeadLetterQueueUrl")?,
            failed_triggers: queue("FailureQueueUrl")?,
            http: Arc::new(GuardedHttp::new(self.settings(aws)?.address_filter)),
            dns: match self.parsed("LookUpDns")? {
                Some(false) => Arc::new(StaticDns::off()),
                _ => Arc::new(SystemDns::default()),
            },
            mailer: Arc::new(SesMailer::new(
                aws,
                self.parsed("ConfigurationSetName")?,
                self.parsed("ForwardsConfigurationSetName")?,
            )),
            keys: Arc::new(SecretsManagerKeys::new(aws, self.required("StackKeyArn")?)),
            clock: Arc::new(SystemClock),
            entropy: Arc::new(SystemEntropy),
            metrics,
        })
    }

    pub fn options(&self, aws: &SdkConfig) -> Result<Options> {
        let mut options = Options::default();
        options.default_format = self.parsed("DefaultFormat")?;
        if let Some(arns) = self.optional("AllowedEndpointQueues") {
            options.allowed_queues = arns.split(',').map(String::from).collect();
            options.endpoint_queues =
                Some(Arc::new(SqsEndpointQueues(aws_sdk_sqs::Client::new(aws))));
        }
        if let Some(buckets) = self.optional("AllowedEndpointBuckets") {
            let name = |one: &str| one.trim_start_matches("arn:aws:s3:::").to_owned();
            options.allowed_buckets = buckets.split(',').map(name).collect();
            options.endpoint_buckets = Some(Arc::new(S3EndpointBuckets::new(aws)));
        }
        options.own_bucket = Some(self.required("BucketName")?);
        // SES reads `.example.com` as the subdomains of example.com.
        let domains = self.optional("MailDomain").into_iter().flat_map(|all| all.split(','));
        let domains = domains.map(str::trim).filter(|one| *one != "*" && !one.contains('@'));
        options.mail_domains = domains
            .map(|one| if one.starts_with('.') { format!("*{one}") } else { one.into() })
            .collect();
        // The ARN ends in random letters, and every function has it, even one that may not read it.
        options.stack_id = self.required("StackKeyArn")?;
        options.canary_address = self.parsed("CanaryAddress")?;
        let own = ["WebhookQueueUrl", "DeadLetterQueueUrl", "FailureQueueUrl"];
        options.own_queue_urls =
            own.into_iter().map(|name| self.required(name)).collect::<Result<_>>()?;
        Ok(options)
    }

    pub fn pipeline(&self, aws: &SdkConfig, metrics: Arc<dyn Metrics>) -> Result<Pipeline> {
        Ok(Pipeline::with_options(
            self.ports(aws, metrics)?,
            self.settings(aws)?,
            self.options(aws)?,
        ))
    }
}
