//! Resend's list of received mail, with its filters.

use aide::axum::routing::get_with;
use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use schemars::JsonSchema;
use serde::Deserialize;
use threadpost_formats::ids::{InboxId, MessageId};
use threadpost_formats::wire::resend::{ResendList, ResendListedEmail};

use crate::configuration::CATCH_ALL;
use crate::http_api::access::Consumer;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::QueryParams;
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, json};
use crate::http_api::services::{Api, Services};
use crate::intake::MailWindow;
use crate::matching::CanonicalAddress;
use crate::support::{Error, Result, parse_time};
use crate::threads::AuditEntry;

const DEFAULT_LIMIT: usize = 20;
pub(super) const MAX_LIMIT: usize = 100;
const MAX_ADDRESSES: usize = 20;
/// Under a function URL's 6 MB, where each quote counts twice.
const MAX_PAGE_BYTES: usize = 3 * 1024 * 1024;

pub(super) fn routes() -> Routes {
    Routes::new().api_route(
        "/emails/receiving",
        get_with(list, op("resendListEmails", "Resend: list received mail, newest first")),
    )
}

#[derive(Deserialize, JsonSchema)]
struct ListQuery {
    /// 20 by default.
    #[schemars(range(min = 1, max = MAX_LIMIT))]
    limit: Option<usize>,
    /// Gives the mail that is older than this one.
    after: Option<MessageId>,
    /// Gives the mail that is newer than this one.
    before: Option<MessageId>,
    /// Up to 20 envelope recipients, with commas between them. Each must match exactly.
    #[serde(default)]
    to: Vec<String>,
    /// A date like 2026-09-01, or a time in ISO 8601. Mail of that date or time is included.
    start_date: Option<String>,
    /// The same. A date covers its whole day.
    end_date: Option<String>,
}

pub(super) fn check_paging(limit: Option<usize>, has_both_cursors: bool) -> Result<()> {
    if limit.is_some_and(|limit| !(1..=MAX_LIMIT).contains(&limit)) {
        return Err(Error::invalid(format!("`limit` must be from 1 to {MAX_LIMIT}")));
    }
    if has_both_cursors {
        return Err(Error::invalid("give `after` or `before`, not both"));
    }
    Ok(())
}

async fn list(
    caller: Consumer,
    api: Api,
    QueryParams(query): QueryParams<ListQuery>,
) -> JsonResult<ResendList<ResendListedEmail>> {
    check_paging(query.limit, query.after.is_some() && query.before.is_some())?;
    let mut window = query.window().map_err(Problem::unprocessable)?;
    if let Some(id) = query.after.or(query.before) {
        window.start = Some(caller.accepted(&api, id).await?.0);
    }
    let to = query.addresses().map_err(Problem::unprocessable)?;
    let inbox_ids = inboxes_to_read(&api, caller.inbox_ids(), &to).await?;
    let wanted =
        |entry: &AuditEntry| to.is_empty() || entry.recipients().any(|it| to.contains(&it));
    let limit = query.limit.unwrap_or(DEFAULT_LIMIT);
    let page = api.audit_log.accepted(inbox_ids.as_deref(), &window, wanted, limit).await?;
    let mut has_more = page.next_cursor.is_some();
    if has_more && page.items.is_empty() {
        // Resend's clients page by the id of a listed mail, so they could not continue from an
        // empty page. Return an error instead.
        let why = "the search read too much other mail before it found any for `to`; narrow it with `start_date` and `end_date`";
        return Err(Problem::unprocessable(Error::invalid(why)));
    }

    // One at a time, since a document can be as large as its mail.
    let (mut listed, mut bytes) = (Vec::new(), 0);
    for entry in page.items {
        let Some(document) = api.events.find_document(entry.id.event()).await? else { continue };
        let email = ResendListedEmail::new(&document.event);
        bytes += serde_json::to_vec(&email).map_or(0, |json| json.len());
        if bytes > MAX_PAGE_BYTES && !listed.is_empty() {
            has_more = true;
            break;
        }
        listed.extend(email);
    }
    if query.before.is_some() {
        listed.reverse();
    }
    json(ResendList::new(listed, has_more))
}

/// Mail to an address is sought only in the inboxes that take it today, and in the catch-all. So
/// the search does not grow with the stack.
async fn inboxes_to_read(
    api: &Services,
    allowed: Option<&[InboxId]>,
    to: &[&str],
) -> Result<Option<Vec<InboxId>>> {
    if to.is_empty() {
        return Ok(allowed.map(<[_]>::to_vec));
    }
    let addresses = Vec::from_iter(to.iter().map(|one| CanonicalAddress::new(one)));
    let accepting = api.routing.lookup().await?.accepting(&addresses).await?;
    let ids = accepting.iter().map(|inbox| inbox.id).chain([CATCH_ALL]);
    Ok(Some(ids.filter(|id| allowed.is_none_or(|allowed| allowed.contains(id))).collect()))
}

impl ListQuery {
    fn addresses(&self) -> Result<Vec<&str>> {
        let all = self.to.iter().flat_map(|list| list.split(',')).map(str::trim);
        let all = Vec::from_iter(all.filter(|address| !address.is_empty()));
        match all.len() <= MAX_ADDRESSES {
            true => Ok(all),
            false => Err(Error::invalid(format!("`to` takes at most {MAX_ADDRESSES} addresses"))),
        }
    }

    fn window(&self) -> Result<MailWindow> {
        let whole_day = TimeDelta::days(1) - TimeDelta::milliseconds(1);
        let since = time("start_date", &self.start_date, TimeDelta::zero())?;
        let until = time("end_date", &self.end_date, whole_day)?;
        if since.zip(until).is_some_and(|(since, until)| until < since) {
            return Err(Error::invalid("`end_date` is before `start_date`"));
        }
        Ok(MailWindow { start: None, newest_first: self.before.is_none(), since, until })
    }
}

/// A time with no offset is in UTC. A bare date means `into_day` after its midnight.
fn time(field: &str, text: &Option<String>, into_day: TimeDelta) -> Result<Option<DateTime<Utc>>> {
    let Some(text) = text else { return Ok(None) };
    let into_day = if text.parse::<NaiveDate>().is_ok() { into_day } else { TimeDelta::zero() };
    let read = parse_time(text).and_then(|at| at.checked_add_signed(into_day));
    read.map(Some).ok_or_else(|| {
        Error::invalid(format!("`{field}` must be like 2026-09-01 or 2026-09-01T08:00:00Z"))
    })
}
