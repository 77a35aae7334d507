use axum::Router;
use axum::body::Body;
use axum::http::{HeaderMap, HeaderValue, Request};
use serde_json::json;
use threadpost_console::Console;
use threadpost_pipeline_tests::World;
use tower::ServiceExt;

pub const ORIGIN: &str = "http://127.0.0.1:4100";

pub struct Browser(pub Router);

pub struct Shown {
    pub status: u16,
    pub headers: HeaderMap,
    pub html: String,
}

pub fn console(world: &World, token: Option<&str>) -> Console {
    let (client, token) = (world.api.clone(), token.map(String::from));
    Console { client, stack_name: "acme-mail".into(), port: 4100, token }
}

pub async fn start() -> (World, Browser) {
    let world = World::start().await;
    let browser = Browser(console(&world, None).router());
    (world, browser)
}

/// Makes an inbox for closed@example.net that rejects everyone.
pub async fn close_an_inbox(world: &World) {
    let policy = json!({ "defaultAction": "drop" });
    let inbox = json!({ "name": "closed", "addresses": ["closed@example.net"], "policy": policy });
    world.api.post("/inboxes", &inbox).await.unwrap();
}

impl Browser {
    pub async fn get(&self, path: &str) -> Shown {
        self.request("GET", path, &[], "").await
    }

    pub async fn post(&self, path: &str, form: &str) -> Shown {
        let headers = [("origin", ORIGIN), ("content-type", "application/x-www-form-urlencoded")];
        self.request("POST", path, &headers, form).await
    }

    pub async fn request(
        &self,
        method: &str,
        path: &str,
        headers: &[(&'static str, &str)],
        body: &str,
    ) -> Shown {
        let request = Request::builder().method(method).uri(path).header("host", "127.0.0.1:4100");
        let mut request = request.body(Body::from(body.to_owned())).unwrap();
        for (name, value) in headers {
            request.headers_mut().insert(*name, HeaderValue::from_bytes(value.as_bytes()).unwrap());
        }
        let (parts, body) = self.0.clone().oneshot(request).await.unwrap().into_parts();
        let bytes = axum::body::to_bytes(body, usize::MAX).await.unwrap();
        let html = String::from_utf8(bytes.into()).unwrap();
        Shown { status: parts.status.as_u16(), headers: parts.headers, html }
    }
}

impl Shown {
    pub fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }

    /// The targets of the links that start so.
    pub fn links(&self, start: &str) -> Vec<String> {
        let targets = self.html.split("href=\"").filter(|rest| rest.starts_with(start));
        targets.map(|rest| rest.split('"').next().unwrap().replace("&#38;", "&")).collect()
    }

    pub fn next_page(&self) -> Option<String> {
        let rest = self.html.split_once("rel=\"next\" href=\"")?.1;
        Some(rest.split('"').next()?.replace("&#38;", "&"))
    }

    /// Each text must follow the one before it.
    #[track_caller]
    pub fn assert_shows(&self, status: u16, texts: &[&str]) {
        assert_eq!(self.status, status, "{}", self.html);
        assert!(self.header("content-type").starts_with("text/html"));
        let mut rest = self.html.as_str();
        for text in texts {
            rest = rest.split_once(text).unwrap_or_else(|| panic!("no {text:?} in {rest}")).1;
        }
    }
}
