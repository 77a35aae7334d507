//! The blob port on S3.

use std::time::Duration;

use async_trait::async_trait;
use aws_config::SdkConfig;
use aws_config::timeout::TimeoutConfig;
use aws_sdk_s3::Client;
use aws_sdk_s3::config::http::HttpResponse;
use aws_sdk_s3::error::{ProvideErrorMetadata, SdkError};
use aws_sdk_s3::operation::get_object::GetObjectOutput;
use aws_sdk_s3::operation::get_object::builders::GetObjectFluentBuilder;
use aws_sdk_s3::operation::put_object::{PutObjectError, PutObjectOutput};
use aws_sdk_s3::presigning::PresigningConfig;
use aws_sdk_s3::primitives::ByteStream;
use aws_sdk_s3::types::{MetadataDirective, TaggingDirective};
use bytes::Bytes;
use chrono::DateTime;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};
use threadpost_pipeline::ports::{Blob, BlobRef, Blobs, Metadata, PortResult};

use crate::failed;

const IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');
const GET: &str = "S3 GetObject";
const PUT: &str = "S3 PutObject";
/// The slowest link over which an upload still succeeds: half a megabit a second.
const SLOWEST_BYTES_A_SECOND: u64 = 64 * 1024;
const CONFLICT_PAUSES_MS: [u64; 4] = [50, 200, 500, 1500];

type Upload = Result<PutObjectOutput, Box<SdkError<PutObjectError>>>;

pub struct S3Blobs {
    client: Client,
    bucket: String,
    /// That of the other calls. The SDK's covers a whole upload, so an upload gets more.
    attempt_timeout: Option<Duration>,
}

pub fn s3_client(aws: &SdkConfig) -> Client {
    // An emulator has no host name for each bucket.
    let config =
        aws_sdk_s3::config::Builder::from(aws).force_path_style(aws.endpoint_url().is_some());
    Client::from_conf(config.build())
}

/// Gives `None` for a missing object. It goes by the error's code, since a missing bucket is a 404
/// too and must not pass for a missing mail.
fn unless_missing<T, E>(
    call: &'static str,
    answer: Result<T, SdkError<E, HttpResponse>>,
) -> PortResult<Option<T>>
where
    E: ProvideErrorMetadata + std::error::Error + 'static,
{
    match answer {
        Err(error) if matches!(error.code(), Some("NoSuchKey" | "NoSuchVersion")) => Ok(None),
        answer => answer.map(Some).map_err(failed(call)),
    }
}

async fn each_chunk(mut body: ByteStream, mut take: impl FnMut(&[u8])) -> PortResult<()> {
    while let Some(chunk) = body.try_next().await.map_err(failed(GET))? {
        take(&chunk);
    }
    Ok(())
}

impl S3Blobs {
    pub fn new(aws: &SdkConfig, bucket: String) -> Self {
        let attempt_timeout = aws.timeout_config().and_then(|all| all.operation_attempt_timeout());
        Self { client: s3_client(aws), bucket, attempt_timeout }
    }

    async fn upload(
        &self,
        key: &str,
        bytes: Bytes,
        metadata: Metadata,
        if_none_match: Option<&str>,
    ) -> Upload {
        let sending = Duration::from_secs(bytes.len() as u64 / SLOWEST_BYTES_A_SECOND);
        let mut timeouts = TimeoutConfig::builder();
        if let Some(timeout) = self.attempt_timeout {
            timeouts = timeouts.operation_attempt_timeout(timeout + sending);
        }
        let request = self.client.put_object().bucket(&self.bucket).key(key).body(bytes.into());
        let request = request
            .set_metadata(Some(metadata.into_iter().collect()))
            .set_if_none_match(if_none_match.map(String::from));
        let config = aws_sdk_s3::Config::builder().timeout_config(timeouts.build());
        Ok(request.customize().config_override(config).send().await?)
    }

    /// Two conditional PUTs that race can get a 409, which the SDK does not retry.
    async fn upload_new(&self, key: &str, bytes: Bytes, metadata: Metadata) -> Upload {
        let mut pauses = CONFLICT_PAUSES_MS.into_iter().map(Duration::from_millis);
        loop {
            match (
                self.upload(key, bytes.clone(), metadata.clone(), Some("*")).await,
                pauses.next(),
            ) {
                (Err(error), Some(pause)) if error.code() == Some("ConditionalRequestConflict") => {
                    tokio::time::sleep(pause).await;
                }
                (answer, _) => return answer,
            }
        }
    }

    fn get_object(&self, blob: &BlobRef) -> GetObjectFluentBuilder {
        self.client
            .get_object()
            .bucket(&self.bucket)
            .key(&blob.key)
            .set_version_id(blob.version.clone())
    }

    async fn open(&self, blob: &BlobRef) -> PortResult<Option<GetObjectOutput>> {
        unless_missing(GET, self.get_object(blob).send().await)
    }
}

#[async_trait]
impl Blobs for S3Blobs {
    async fn get(&self, blob: &BlobRef, max_bytes: u64) -> PortResult<Option<Blob>> {
        let Some(object) = self.open(blob).await? else { return Ok(None) };
        let size = object.content_length.unwrap_or_default().unsigned_abs();
        let mut bytes = None;
        if size <= max_bytes {
            // Collecting the chunks first would hold the mail twice.
            let mut whole = Vec::with_capacity(size as usize);
            each_chunk(object.body, |chunk| whole.extend_from_slice(chunk)).await?;
            bytes = Some(whole.into());
        }
        let modified_at =
            object.last_modified.and_then(|at| DateTime::from_timestamp(at.secs(), 0));
        let metadata = object.metadata.into_iter().flatten();
        Ok(Some(Blob {
            size,
            modified_at: modified_at.unwrap_or_else(chrono::Utc::now),
            metadata: metadata.map(|(name, value)| (name.to_ascii_lowercase(), value)).collect(),
            bytes,
        }))
    }

    async fn sha256(&self, blob: &BlobRef) -> PortResult<Option<String>> {
        let Some(object) = self.open(blob).await? else { return Ok(None) };
        let mut hasher = Sha256::new();
        each_chunk(object.body, |chunk| hasher.update(chunk)).await?;
        Ok(Some(hex::encode(hasher.finalize())))
    }

    async fn put(&self, key: &str, bytes: Bytes, metadata: Metadata) -> PortResult<BlobRef> {
        let answer = self.upload(key, bytes, metadata, None).await.map_err(failed(PUT))?;
        Ok(BlobRef { key: key.to_owned(), version: answer.version_id })
    }

    async fn put_once(&self, key: &str, bytes: Bytes, metadata: Metadata) -> PortResult<BlobRef> {
        let version = match self.upload_new(key, bytes, metadata).await {
            Ok(answer) => answer.version_id,
            // A try whose answer was lost may have stored it.
            Err(error) => {
                let head = self.client.head_object().bucket(&self.bucket).key(key).send().await;
                head.map_err(|_| failed(PUT)(error))?.version_id
            }
        };
        Ok(BlobRef { key: key.to_owned(), version })
    }

    async fn put_new(&self, key: &str, bytes: Bytes) -> PortResult<bool> {
        match self.upload_new(key, bytes, Metadata::default()).await {
            Err(error) if error.code() == Some("PreconditionFailed") => Ok(false),
            answer => answer.map(|_| true).map_err(failed(PUT)),
        }
    }

    async fn copy(&self, from: &BlobRef, to_key: &str) -> PortResult<bool> {
        let mut source = format!("{}/{}", self.bucket, utf8_percent_encode(&from.key, IN_PATH));
        if let Some(version) = &from.version {
            source = format!("{source}?versionId={}", utf8_percent_encode(version, IN_PATH));
        }
        let request =
            self.client.copy_object().bucket(&self.bucket).key(to_key).copy_source(source);
        // The REPLACE directives allow a copy onto the same key, and need no right to read tags.
        let request = request
            .metadata_directive(MetadataDirective::Replace)
            .tagging_directive(TaggingDirective::Replace);
        Ok(unless_missing("S3 CopyObject", request.send().await)?.is_some())
    }

    async fn versions(&self, prefix: &str, after: Option<&BlobRef>) -> PortResult<Vec<BlobRef>> {
        let mut markers =
            (after.map(|blob| blob.key.clone()), after.and_then(|blob| blob.version.clone()));
        loop {
            let request = self.client.list_object_versions().bucket(&self.bucket).prefix(prefix);
            let request = request.set_key_marker(markers.0).set_version_id_marker(markers.1);
            let page = request.send().await.map_err(failed("S3 ListObjectVersions"))?;
            let versions = page.versions.into_iter().flatten();
            let found: Vec<_> = versions
                .filter_map(|one| Some(BlobRef { key: one.key?, version: one.version_id }))
                .collect();
            // A page may hold nothing but delete markers.
            if !found.is_empty() || page.is_truncated != Some(true) {
                return Ok(found);
            }
            markers = (page.next_key_marker, page.next_version_id_marker);
        }
    }

    async fn delete(&self, blob: &BlobRef) -> PortResult<()> {
        let request = self.client.delete_object().bucket(&self.bucket).key(&blob.key);
        unless_missing("S3 DeleteObject", request.set_version_id(blob.version.clone()).send().await)
            .map(drop)
    }

    async fn presign(
        &self,
        blob: &BlobRef,
        disposition: &str,
        lifetime: Duration,
    ) -> PortResult<Option<String>> {
        let config = PresigningConfig::expires_in(lifetime).map_err(failed(GET))?;
        let request = self
            .get_object(blob)
            .response_content_disposition(disposition)
            .response_content_type("application/octet-stream");
        Ok(Some(request.presigned(config).await.map_err(failed(GET))?.uri().to_owned()))
    }
}
