//! `openapi.yaml` and the manual's table of routes are generated from the routes.

use std::collections::BTreeMap;

use serde_json::Value;

const INTRODUCTION: &str = "\
<!-- `make openapi` writes this page from the descriptions in openapi.yaml. -->

# Routes

This page lists every route of the [HTTP API](../api.md), and the [kind of key](../api.md#keys) that it \
takes. An admin key works wherever a consumer key does. [openapi.yaml](../../openapi.yaml) has \
each route's parameters and bodies.
";

/// The page's headings in order, each with the tags of its routes.
const SECTIONS: [(&str, &[&str]); 9] = [
    ("Mail", &["messages", "mcp"]),
    ("Threads", &["threads"]),
    ("Inboxes", &["inboxes"]),
    ("Endpoints", &["webhooks"]),
    ("Deliveries", &["deliveries"]),
    ("Keys", &["keys"]),
    ("The stack", &["stack", "events"]),
    ("Download links", &["downloads"]),
    (
        "Other services' routes",
        &["resend", "primitive", "mailbuttons", "mailwebhook", "mailchannels"],
    ),
];

fn key_for(tag: &str, operation: &Value) -> &'static str {
    let ways = operation["security"].as_array().map_or(&[][..], Vec::as_slice);
    match ways {
        [] if tag == "downloads" => "the link's token",
        [] => "none",
        _ if ways.iter().any(|way| way["key"].is_null()) => "consumer, or the link's token",
        _ if ways.iter().any(|way| way["key"][0] == "consumer") => "consumer",
        _ => "admin",
    }
}

fn routes_page(openapi: &Value) -> String {
    let mut rows_by_tag = BTreeMap::<&str, String>::new();
    for (path, operations) in openapi["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let tag = operation["tags"][0].as_str().unwrap();
            let (key, summary) = (key_for(tag, operation), operation["summary"].as_str().unwrap());
            let row = format!("| `{} {path}` | {key} | {summary} |\n", method.to_uppercase());
            rows_by_tag.entry(tag).or_default().push_str(&row);
        }
    }
    let mut page = INTRODUCTION.to_owned();
    for (heading, tags) in SECTIONS {
        page += &format!("\n## {heading}\n\n| route | key | what it is for |\n|---|---|---|\n");
        page.extend(tags.iter().map(|tag| rows_by_tag.remove(tag).unwrap()));
    }
    assert!(rows_by_tag.is_empty(), "no section has these routes: {rows_by_tag:?}");
    page
}

fn assert_is_current(file: &str, generated: &str) {
    let path = format!("{}/../../{file}", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        std::fs::write(&path, generated).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == generated, "run `make openapi`");
}

#[test]
fn the_openapi_file_describes_the_routes_as_they_are() {
    let generated = yaml_serde::to_string(&threadpost_pipeline::api::openapi()).unwrap();
    assert_is_current("openapi.yaml", &generated);
}

#[test]
fn the_manual_lists_every_route_with_its_key_and_purpose() {
    let openapi = serde_json::to_value(threadpost_pipeline::api::openapi()).unwrap();
    assert_is_current("docs/reference/routes.md", &routes_page(&openapi));
}
