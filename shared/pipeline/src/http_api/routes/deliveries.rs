//! Routes under `/deliveries`.

use aide::axum::routing::{get_with, post_with};
use futures::future::try_join;
use threadpost_formats::ids::DeliveryId;

use crate::deliveries::{Delivery, DeliveryState, DeliveryStatus};
use crate::http_api::access::Admin;
use crate::http_api::operation::{Routes, op};
use crate::http_api::params::{Id, QueryParams, RequestUrl};
use crate::http_api::problem::Problem;
use crate::http_api::response::{JsonResult, PayloadResponse, json};
use crate::http_api::services::{Api, Services};
use crate::http_api::types::{DeliveryFilter, DeliveryView};
use crate::store::{Page, Paging, keys};
use crate::support::Result;

pub(super) fn routes() -> Routes {
    Routes::new()
        .api_route(
            "/deliveries",
            get_with(list, op("listDeliveries", "List deliveries, by when they were queued")),
        )
        .api_route(
            "/deliveries/{id}",
            get_with(get, op("getDelivery", "Get a delivery and its attempts")),
        )
        .api_route(
            "/deliveries/{id}/payload",
            get_with(payload, op("getPayload", "Get the body that a delivery would send now")),
        )
        .api_route(
            "/deliveries/{id}/replay",
            post_with(
                replay,
                op("replayDelivery", "Send a delivery again, or try a waiting one now"),
            ),
        )
        .api_route(
            "/deliveries/{id}/retry",
            post_with(retry, op("retryDelivery", "Try a pending delivery now")),
        )
        .api_route(
            "/deliveries/{id}/discard",
            post_with(discard, op("discardDelivery", "Give up on a delivery")),
        )
}

async fn views(api: &Services, all: Vec<Delivery>) -> Result<Vec<DeliveryView>> {
    // Only an open delivery's status depends on its endpoint.
    let open = all.iter().filter(|one| one.state == DeliveryState::Open);
    let (entries, endpoints) = try_join(
        api.entries.find_all(all.iter().map(|one| one.event.id).collect()),
        api.endpoints.find_all(open.map(|one| one.lane.endpoint_id).collect::<Vec<_>>()),
    )
    .await?;
    let view = |delivery: Delivery| {
        let summary = entries.get(&delivery.event.id).map(|entry| entry.summary.clone());
        let endpoint = endpoints.get(&delivery.lane.endpoint_id);
        DeliveryView::new(delivery, summary, endpoint)
    };
    Ok(all.into_iter().map(view).collect())
}

/// A wait costs reads for each delivery, so lists leave it out.
pub(super) async fn views_with_waits(
    api: &Services,
    all: Vec<Delivery>,
) -> Result<Vec<DeliveryView>> {
    let mut views = views(api, all.clone()).await?;
    for (view, delivery) in views.iter_mut().zip(&all) {
        if view.status == DeliveryStatus::Pending {
            view.waits_for = Some(api.lanes.wait_of(delivery).await?);
        }
    }
    Ok(views)
}

async fn view(api: &Services, delivery: Delivery) -> Result<DeliveryView> {
    Ok(views(api, vec![delivery]).await?.remove(0))
}

async fn list(
    _: Admin,
    api: Api,
    QueryParams(filter): QueryParams<DeliveryFilter>,
    QueryParams(mut paging): QueryParams<Paging>,
) -> JsonResult<Page<DeliveryView>> {
    if let Some(since) = filter.since.filter(|_| paging.cursor.is_none() && !filter.newest_first) {
        let position = since.timestamp_micros().max(0).unsigned_abs();
        paging = Paging::after(Some(keys::position_order(position, "")), paging.limit);
    }
    let (pages, DeliveryFilter { status, newest_first, .. }) = (&api.delivery_pages, &filter);
    let Page { mut items, next_cursor } = match filter.webhook_id {
        None => pages.of_all(*status, *newest_first, &paging).await?,
        Some(id) => {
            pages
                .of_endpoint(&api.endpoints.get(id).await?, *status, *newest_first, &paging)
                .await?
        }
    };
    items.retain(|delivery| filter.since.is_none_or(|since| delivery.queued_at() >= since));
    json(Page { items: views(&api, items).await?, next_cursor })
}

async fn get(_: Admin, api: Api, Id(id): Id<DeliveryId>) -> JsonResult<DeliveryView> {
    json(views_with_waits(&api, vec![api.deliveries.get(id).await?.record]).await?.remove(0))
}

async fn payload(
    _: Admin,
    api: Api,
    Id(id): Id<DeliveryId>,
    url: RequestUrl,
) -> Result<PayloadResponse, Problem> {
    let delivery = api.deliveries.get(id).await?;
    let endpoint = api.endpoints.get(delivery.lane.endpoint_id).await?;
    let links = api.link_signer.links(url.0).await?;
    Ok(PayloadResponse(api.renderer.preview(&endpoint, &delivery, &links).await?))
}

async fn replay(_: Admin, api: Api, Id(id): Id<DeliveryId>) -> JsonResult<DeliveryView, 202> {
    json(view(&api, api.replays.replay(id).await?).await?)
}

async fn retry(_: Admin, api: Api, Id(id): Id<DeliveryId>) -> JsonResult<DeliveryView, 202> {
    json(view(&api, api.replays.retry_now(id).await?).await?)
}

async fn discard(_: Admin, api: Api, Id(id): Id<DeliveryId>) -> JsonResult<DeliveryView> {
    json(view(&api, api.replays.discard(id).await?).await?)
}
