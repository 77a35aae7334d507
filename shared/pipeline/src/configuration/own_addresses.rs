//! The addresses whose mail comes to this stack.

use std::sync::Arc;

use derive_more::Constructor;

use super::routing::Routing;
use crate::composing::Mailbox;
use crate::support::{Error, Result};

#[derive(Constructor)]
pub(crate) struct OwnAddresses {
    routing: Arc<Routing>,
    mail_domains: Vec<String>,
}

impl OwnAddresses {
    /// A forward to one of the stack's own addresses would come back as new mail.
    pub async fn check_is_outside(&self, mailbox: &Mailbox) -> Result<()> {
        let address = [mailbox.canonical()];
        let inboxes = self.routing.lookup().await?.accepting(&address).await?;
        // A pattern such as `support@*` fits any domain, so a match does not prove that mail to
        // this address comes to the stack.
        let names_it = |pattern: &String| !pattern.ends_with('*') && address[0].reaches(pattern);
        let owner = match inboxes.iter().find(|inbox| inbox.addresses.iter().any(names_it)) {
            Some(inbox) => format!("the inbox {}", inbox.name),
            None if self.mail_domains.iter().any(|domain| address[0].is_in(domain)) => {
                "a domain in MailDomain".into()
            }
            None => return Ok(()),
        };
        Err(Error::invalid(format!(
            "`url`: {} belongs to {owner}, so a forward would come back to this stack; give the \
             address of a mailbox elsewhere",
            mailbox.address
        )))
    }
}
