//! The stack parameter `MailDomain`.

#[derive(Debug, PartialEq, Eq)]
pub enum MailDomains {
    /// Every domain that SES has verified.
    All,
    /// As a receipt rule takes them: `example.com`, `.example.com` for its subdomains, or one
    /// address.
    Listed(Vec<String>),
}

impl MailDomains {
    pub fn parse(parameter: &str) -> Self {
        let entries = parameter.split(',').map(|entry| entry.trim().to_lowercase());
        match parameter.trim() {
            "*" => Self::All,
            _ => Self::Listed(entries.filter(|entry| !entry.is_empty()).collect()),
        }
    }

    /// The names that need an MX record, with `*.example.com` for subdomains.
    pub fn mx_names(&self) -> Vec<String> {
        let Self::Listed(entries) = self else { return Vec::new() };
        let mut names = Vec::new();
        for entry in entries {
            let domain = entry.rsplit('@').next().unwrap_or(entry);
            let name = if domain.starts_with('.') { format!("*{domain}") } else { domain.into() };
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    pub fn covers(&self, domain: &str) -> bool {
        let fits = |name: &String| {
            name == domain || name.strip_prefix('*').is_some_and(|end| domain.ends_with(end))
        };
        *self == Self::All || self.mx_names().iter().any(fits)
    }
}

#[test]
fn a_list_may_hold_domains_their_subdomains_and_addresses() {
    let domains = MailDomains::parse("In.example.com, .example.org,a@example.net,b@example.net");
    assert_eq!(domains.mx_names(), ["in.example.com", "*.example.org", "example.net"]);
    let asked = ["in.example.com", "example.com", "eu.example.org", "example.org", "myexample.org"];
    assert_eq!(asked.map(|domain| domains.covers(domain)), [true, false, true, false, false]);
    assert!(MailDomains::parse("*").covers("example.com"));
    assert!(!MailDomains::parse("").covers("example.com"));
}
