//! Buckets that are endpoints, on S3. They may be in any region and account.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use async_trait::async_trait;
use aws_config::{Region, SdkConfig};
use aws_sdk_s3::Client;
use aws_sdk_s3::config::Builder;
use threadpost_pipeline::ports::{ArchivedObject, EndpointBuckets, PortResult};

use crate::{failed, s3_client};

pub struct S3EndpointBuckets {
    client: Client,
    /// Of the buckets in other regions than the stack's.
    regions: Mutex<HashMap<String, Region>>,
}

impl S3EndpointBuckets {
    pub fn new(aws: &SdkConfig) -> Self {
        Self { client: s3_client(aws), regions: Mutex::default() }
    }
}

#[async_trait]
impl EndpointBuckets for S3EndpointBuckets {
    /// The SDK follows no redirect, but S3's refusal names the bucket's region. To ask for the
    /// region beforehand would take a further permission.
    async fn put(&self, bucket: &str, object: ArchivedObject) -> PortResult<()> {
        let regions = || self.regions.lock().unwrap_or_else(PoisonError::into_inner);
        let put = |region: Option<Region>| {
            let request = self.client.put_object().bucket(bucket).key(&object.key);
            // A sender chooses the type, and a browser must not run their HTML.
            let request =
                request.content_type(&object.content_type).content_disposition("attachment");
            let request = request.body(object.bytes.clone().into()).customize();
            request.config_override(Builder::default().region(region)).send()
        };
        let known = regions().get(bucket).or(self.client.config().region()).cloned();
        let mut answer = put(known.clone()).await;
        let refusal = answer.as_ref().err().and_then(|error| error.raw_response());
        let named = refusal.and_then(|raw| raw.headers().get("x-amz-bucket-region"));
        let named = named.map(|name| Region::new(name.to_owned()));
        if let Some(region) = named.filter(|region| Some(region) != known.as_ref()) {
            regions().insert(bucket.to_owned(), region.clone());
            answer = put(Some(region)).await;
        }
        answer.map(drop).map_err(failed("S3 PutObject"))
    }
}
