use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::Download;

use crate::Result;
use crate::api::call::Access::Open;
use crate::api::call::Call;
use crate::api::route::Route;
use crate::events::DownloadResponse;

pub(super) fn routes() -> Vec<Route> {
    vec![
        Open.route("GET /downloads/{id}/raw", raw, "Download the mail as it arrived"),
        Open.route("GET /downloads/{id}/attachments/{part}", attachment, "Download one attachment"),
        Open.route("GET /downloads/{id}/attachments.tar.gz", archive, "Download all attachments"),
    ]
}

#[derive(Deserialize, JsonSchema)]
struct Token {
    /// From the link in a payload.
    #[serde(default)]
    token: String,
}

async fn serve(call: &Call<Token>, download: Download) -> Result<DownloadResponse> {
    call.pipeline.downloads.serve(call.param("id")?, download, &call.query.token).await
}

async fn raw(call: Call<Token>) -> Result<DownloadResponse> {
    serve(&call, Download::Raw).await
}

async fn attachment(call: Call<Token>) -> Result<DownloadResponse> {
    serve(&call, Download::Attachment { part_index: call.param("part")? }).await
}

async fn archive(call: Call<Token>) -> Result<DownloadResponse> {
    serve(&call, Download::Archive).await
}
