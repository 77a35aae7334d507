//! Common slips get an error that names the slip.

use serde_json::json;
use threadpost_pipeline_tests::*;

#[tokio::test(start_paused = true)]
async fn each_slip_is_named() {
    let world = World::start().await;
    let id = world.send(letter("a")).await;
    let webhook = json!({ "url": "localhost:3000", "events": ["message.received"] });
    refused(world.api.post("/webhooks", &webhook).await, 400, "lacks https://");
    refused(world.api.post(&format!("/v1/emails/{id}/reply"), &json!({})).await, 400, "body_text");
    refused(world.api.get("/inboxes/").await, 404, "slash");
    for start in ["\u{FEFF}", ""] {
        let json = format!("{start}{{}}");
        let utf16: Vec<_> = json.encode_utf16().flat_map(u16::to_le_bytes).collect();
        refused(world.api.call("POST", "/inboxes", utf16.into()).await, 400, "UTF-16");
    }
}
