use crate::api::answer::Shown;
use crate::api::call::Access::{Admin, Consumer};
use crate::api::call::{Call, Context, Json, NoQuery};
use crate::api::route::Route;
use crate::configuration::{Inbox, InboxChanges, NewInbox};
use crate::store::Page;
use crate::{Error, Result};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Admin.route("POST /inboxes", create, "Create an inbox"),
        Admin.route("GET /inboxes", list, "List inboxes, the catch-all first"),
        Admin.route("GET /inboxes/{id}", get, "Get an inbox and its policy"),
        Admin.route("PATCH /inboxes/{id}", change, "Change its name, addresses or policy"),
        Admin.route("DELETE /inboxes/{id}", delete, "Delete it; later mail goes to the catch-all"),
        Consumer.route("GET /inboxes/{id}/threads", super::threads::list, "List its threads"),
    ]
}

impl Context {
    /// The inbox in the path. One that the key may not read does not exist for it.
    pub(in crate::api) async fn inbox(&self) -> Result<Inbox> {
        let name: String = self.param("id")?;
        let inbox =
            Some(self.pipeline.inboxes.find(&name).await?).filter(|inbox| self.may_read(inbox.id));
        inbox.ok_or_else(|| Error::NotFound(format!("inbox {name}")))
    }
}

async fn create(call: Call<NoQuery, Json<NewInbox>>) -> Result<Shown<Inbox, 201>> {
    Ok(call.context.pipeline.inboxes.create(call.body.0).await?.into())
}

async fn list(call: Call) -> Result<Page<Inbox>> {
    let by_age = |inbox: &Inbox| {
        format!("{:017}#{}", inbox.created_at.unwrap_or_default().timestamp_micros(), inbox.id)
    };
    call.paging()?.page_of(call.pipeline.config.load().await?.inboxes, by_age)
}

async fn get(call: Call) -> Result<Shown<Inbox>> {
    Ok(call.inbox().await?.into())
}

async fn change(call: Call<NoQuery, Json<InboxChanges>>) -> Result<Shown<Inbox>> {
    Ok(call.pipeline.inboxes.change(call.inbox().await?.id, &call.body.0).await?.into())
}

async fn delete(call: Call) -> Result<()> {
    call.pipeline.inboxes.delete(call.inbox().await?.id).await
}
