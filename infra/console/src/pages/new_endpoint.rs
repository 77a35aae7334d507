//! The form that adds an endpoint.

use askama::Template;
use axum::extract::{Query, RawForm, State};
use axum::http::StatusCode;
use axum::response::Html;
use futures::future::try_join;
use serde::Deserialize;
use threadpost_formats::WireFormat;
use threadpost_formats::event::EventType;
use threadpost_formats::ids::InboxId;
use threadpost_pipeline::api::types::{
    Inbox, NewWebhook, Page, Registration, StackSettings, Webhook,
};

use crate::context::{PageContext, PageState};
use crate::layout::{Layout, Section};
use crate::page_error::{PageError, Result, render};
use crate::present::WebhookExt;
use crate::wording::sentence;

#[derive(Default, Deserialize)]
#[serde(default)]
struct EndpointForm {
    url: String,
    format: WireFormat,
    events: Vec<EventType>,
    /// None ticked stands for all.
    inbox_ids: Vec<InboxId>,
    /// As JSON.
    rule: String,
    verify: bool,
}

impl EndpointForm {
    fn to_registration(&self) -> Result<Registration, String> {
        let rule = Some(self.rule.trim()).filter(|rule| !rule.is_empty());
        let rule = rule.map(serde_json::from_str).transpose();
        let mut new = Registration::default();
        new.rule = rule.map_err(|error| format!("Match is not a rule: {error}"))?;
        (new.url, new.format) =
            (self.url.trim().to_owned(), Webhook::is_web_url(&self.url).then_some(self.format));
        (new.events, new.verify) = (self.events.clone(), Some(self.verify));
        new.inbox_ids = Some(self.inbox_ids.clone()).filter(|ids| !ids.is_empty());
        Ok(new)
    }
}

#[derive(Template)]
#[template(path = "new_endpoint.html")]
struct FormPage<'a> {
    layout: Layout<'a>,
    form: EndpointForm,
    inboxes: Page<Inbox>,
    /// Why the form was refused.
    problem: Option<String>,
}

#[derive(Template)]
#[template(path = "added_endpoint.html")]
struct AddedPage<'a> {
    layout: Layout<'a>,
    added: NewWebhook,
}

#[derive(Deserialize)]
pub struct FormQuery {
    /// An inbox to tick, which may be one that the form would not offer.
    inbox: Option<InboxId>,
}

pub async fn form(
    State(context): PageState,
    Query(query): Query<FormQuery>,
) -> Result<Html<String>> {
    let settings = context.client.read::<StackSettings>("/settings");
    let inbox_ids = Vec::from_iter(query.inbox);
    let (settings, inboxes) = try_join(settings, context.inbox_choices(&inbox_ids)).await?;
    let (format, events) = (settings.default_format, vec![EventType::Received]);
    let form = EndpointForm { format, events, inbox_ids, ..EndpointForm::default() };
    render(FormPage { layout: context.layout(Section::Endpoints), form, inboxes, problem: None })
}

/// A form that is refused comes back as it was filled in.
pub async fn add(State(context): PageState, RawForm(body): RawForm) -> Result<Html<String>> {
    let form: EndpointForm = serde_html_form::from_bytes(&body).map_err(|error| {
        PageError::new(StatusCode::BAD_REQUEST, format!("the form is unreadable: {error}"))
    })?;
    let layout = context.layout(Section::Endpoints);
    match register(&context, &form).await {
        Ok(added) => render(AddedPage { layout, added }),
        Err(cause) => {
            let (inboxes, problem) =
                (context.inbox_choices(&form.inbox_ids).await?, Some(sentence(&cause)));
            render(FormPage { layout, form, inboxes, problem })
        }
    }
}

async fn register(context: &PageContext, form: &EndpointForm) -> Result<NewWebhook, String> {
    let registration = form.to_registration()?;
    context.client.send("POST", "/webhooks", &registration).await.map_err(|it| it.detail)
}
