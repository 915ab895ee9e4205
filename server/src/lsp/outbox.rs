//! Sends messages to the client from a thread that cannot `await`.

use std::pin::Pin;

use tokio::runtime::Handle;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tower_lsp_server::Client;
use tower_lsp_server::ls_types::notification::Notification;
use tower_lsp_server::ls_types::request::Request;

type Sending = Pin<Box<dyn Future<Output = ()> + Send>>;

pub struct Outbox {
    client: Client,
    runtime: Handle,
    in_order: UnboundedSender<Sending>,
}

impl Outbox {
    /// Must be called inside the runtime.
    pub fn new(client: Client) -> Outbox {
        let (in_order, mut queue) = unbounded_channel::<Sending>();
        tokio::spawn(async move {
            while let Some(sending) = queue.recv().await {
                sending.await;
            }
        });
        Outbox { client, runtime: Handle::current(), in_order }
    }

    /// Notifications arrive in the order in which they were sent.
    pub fn notify<N: Notification<Params: Send> + 'static>(&self, params: N::Params) {
        let client = self.client.clone();
        _ = self.in_order.send(Box::pin(async move { client.send_notification::<N>(params).await }));
    }

    /// `then` gets the answer if one comes. Nothing waits for it.
    pub fn request<R: Request<Params: Send> + 'static>(
        &self,
        params: R::Params,
        then: impl FnOnce(Option<R::Result>) + Send + 'static,
    ) {
        let client = self.client.clone();
        self.runtime.spawn(async move { then(client.send_request::<R>(params).await.ok()) });
    }
}
