//! Routes under `/downloads`, which a link's token opens in place of a key.

use aide::axum::routing::get_with;
use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::Download;
use threadpost_formats::ids::{DeliveryId, MessageId};

use crate::events::DownloadResponse;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, PathParams, QueryParams, RequestUrl};
use crate::http_api::problem::Problem;
use crate::http_api::services::{Api, Services};
use crate::support::Result;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/downloads/{id}/payload.json",
            get_with(
                payload,
                op("downloadPayload", "Download a payload that was too large for a queue"),
            ),
        )
        .api_route(
            "/downloads/{id}/raw",
            get_with(raw, op("downloadMail", "Download the mail as it arrived")),
        )
        .api_route(
            "/downloads/{id}/attachments/{part}",
            get_with(attachment, op("downloadAttachment", "Download one attachment")),
        )
        .api_route(
            "/downloads/{id}/attachments.tar.gz",
            get_with(archive, op("downloadAttachments", "Download all attachments")),
        )
}

/// A missing token is read as an empty one, so that it gets the same 403 as a wrong one.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("required" = ["token"]))]
struct TokenQuery {
    /// From the link in a payload.
    token: Option<String>,
}

type DownloadResult = Result<DownloadResponse, Problem>;

async fn serve(
    api: &Services,
    id: MessageId,
    download: Download,
    query: TokenQuery,
) -> DownloadResult {
    api.link_signer.check_token(id, download, &query.token.unwrap_or_default()).await?;
    api.entries.check_not_erased(id.event()).await?;
    Ok(api.downloads.serve(id, download, 0).await?)
}

async fn raw(api: Api, Id(id): Id<MessageId>, query: QueryParams<TokenQuery>) -> DownloadResult {
    serve(&api, id, Download::Raw, query.0).await
}

async fn attachment(api: Api, path: PathParams, query: QueryParams<TokenQuery>) -> DownloadResult {
    let download = Download::Attachment { part_index: path.get("part")? };
    serve(&api, path.get("id")?, download, query.0).await
}

async fn archive(
    api: Api,
    Id(id): Id<MessageId>,
    query: QueryParams<TokenQuery>,
) -> DownloadResult {
    serve(&api, id, Download::Archive, query.0).await
}

async fn payload(
    api: Api,
    Id(id): Id<DeliveryId>,
    url: RequestUrl,
    query: QueryParams<TokenQuery>,
) -> DownloadResult {
    api.link_signer.check_payload_token(id, &query.0.token.unwrap_or_default()).await?;
    let delivery = api.deliveries.get(id).await?;
    api.entries.check_not_erased(delivery.event.id).await?;
    let endpoint = api.endpoints.get(delivery.lane.endpoint_id).await?;
    let links = api.link_signer.links(url.0).await?;
    let payload = api.renderer.preview(&endpoint, &delivery, &links).await?;
    Ok(api.downloads.serve_payload(delivery.event.id.message(), id, payload.body).await?)
}
