//! Which IP addresses an endpoint may have.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;
use std::sync::LazyLock;

use ipnet::IpNet;
use url::{Host, Url};

/// IANA's special-purpose ranges, and multicast. Of IPv6, only `2000::/3` is public at all.
const SPECIAL_RANGES: &str = "0.0.0.0/8, 10.0.0.0/8, 100.64.0.0/10, 127.0.0.0/8, 169.254.0.0/16, \
    172.16.0.0/12, 192.0.0.0/24, 192.0.2.0/24, 192.88.99.0/24, 192.168.0.0/16, 198.18.0.0/15, \
    198.51.100.0/24, 203.0.113.0/24, 224.0.0.0/3, \
    ::/3, 4000::/2, 8000::/1, 2001::/23, 2001:db8::/32, 2002::/16, 3fff::/20";

static SPECIAL: LazyLock<Vec<IpNet>> =
    LazyLock::new(|| ranges(SPECIAL_RANGES).expect("the constant lists ranges"));

/// Lets through public addresses, and those in the ranges that the operator allows.
#[derive(Debug, Clone, Default)]
pub struct AddressFilter {
    allowed: Vec<IpNet>,
}

#[derive(Debug, Clone, thiserror::Error)]
#[error(
    "{0} is not a public address; to allow it, add its range to the stack parameter \
     AllowedEndpointRanges"
)]
pub struct NotPublic(pub IpAddr);

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not an IP range such as 10.0.0.0/8")]
pub struct BadRange(String);

impl AddressFilter {
    pub fn loopback() -> Self {
        Self { allowed: ranges("127.0.0.0/8, ::1").expect("these are ranges") }
    }

    pub fn check(&self, address: IpAddr) -> Result<(), NotPublic> {
        let reached = reached(address);
        let within = |ranges: &[IpNet]| ranges.iter().any(|range| range.contains(&reached));
        if within(&SPECIAL) && !within(&self.allowed) { Err(NotPublic(address)) } else { Ok(()) }
    }

    /// Checks a host that is an address in itself, and so never reaches a resolver.
    pub fn check_literal(&self, url: &Url) -> Result<(), NotPublic> {
        match url.host() {
            Some(Host::Ipv4(address)) => self.check(address.into()),
            Some(Host::Ipv6(address)) => self.check(address.into()),
            Some(Host::Domain(name)) if is_localhost(name) => {
                self.check(Ipv4Addr::LOCALHOST.into())
            }
            _ => Ok(()),
        }
    }
}

/// RFC 6761 keeps these names for loopback.
pub fn is_localhost(name: &str) -> bool {
    name.trim_end_matches('.').rsplit('.').next() == Some("localhost")
}

/// The IPv4 address behind a mapped or NAT64 one.
fn reached(address: IpAddr) -> IpAddr {
    const NAT64: u128 = Ipv6Addr::new(0x64, 0xff9b, 0, 0, 0, 0, 0, 0).to_bits();
    match address {
        IpAddr::V6(v6) if v6.to_bits() >> 32 == NAT64 >> 32 => {
            Ipv4Addr::from_bits(v6.to_bits() as u32).into()
        }
        _ => address.to_canonical(),
    }
}

fn ranges(list: &str) -> Result<Vec<IpNet>, BadRange> {
    let range = |text: &str| {
        let single = text.parse::<IpAddr>().map(IpNet::from);
        single.or_else(|_| text.parse()).map_err(|_| BadRange(text.to_owned()))
    };
    list.split(',').map(str::trim).filter(|text| !text.is_empty()).map(range).collect()
}

impl FromStr for AddressFilter {
    type Err = BadRange;

    fn from_str(list: &str) -> Result<Self, BadRange> {
        Ok(Self { allowed: ranges(list)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allows(filter: &AddressFilter, host: &str) -> bool {
        filter.check_literal(&format!("https://{host}/").parse().unwrap()).is_ok()
    }

    #[test]
    fn every_special_range_is_refused_in_every_spelling() {
        let hosts = "0.0.0.0 0.255.255.255 10.0.0.1 10.255.255.255 100.64.0.0 100.127.255.255 \
            127.0.0.1 127.255.0.9 169.254.0.1 169.254.255.255 172.16.0.0 172.31.255.255 192.0.0.8 \
            192.0.2.1 192.88.99.1 192.168.1.1 198.18.0.1 198.19.255.255 198.51.100.1 203.0.113.1 \
            224.0.0.1 239.255.255.255 240.0.0.1 255.255.255.255 \
            2130706433 0x7f000001 0177.0.0.1 127.1 0 0x7f.1 127.0.0.1. %31%32%37.0.0.1 ①②⑦.0.0.1 \
            localhost LOCALHOST. app.localhost \
            [::] [::1] [::127.0.0.1] [::ffff:127.0.0.1] [::ffff:a00:1] [64:ff9b::10.0.0.1] \
            [64:ff9b:1::1] [100::1] [2001::1] [2001:2::1] [2001:db8::1] [2002:7f00:1::] [3fff::1] \
            [5f00::1] [fc00::1] [fdff::1] [fe80::1] [fec0::1] [ff02::1]";
        for host in hosts.split_whitespace() {
            assert!(!allows(&AddressFilter::default(), host), "{host}");
        }
    }

    #[test]
    fn addresses_just_outside_the_special_ranges_are_allowed() {
        let hosts = "1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 128.0.0.0 \
            172.15.255.255 172.32.0.0 192.169.0.0 198.20.0.0 223.255.255.255 example.com \
            localhost.example.com [2001:200::1] [2600::1] [::ffff:11.0.0.1] [64:ff9b::11.0.0.1]";
        for host in hosts.split_whitespace() {
            assert!(allows(&AddressFilter::default(), host), "{host}");
        }
    }

    #[test]
    fn an_allowed_range_opens_that_range_alone() {
        let filter: AddressFilter = "10.1.0.0/16, fd00::7".parse().unwrap();
        let allowed = ["10.1.2.3", "[::ffff:10.1.0.1]", "[fd00::7]", "10.2.0.1", "[fd00::8]"]
            .map(|host| allows(&filter, host));
        assert_eq!(allowed, [true, true, true, false, false]);
    }

    #[test]
    fn a_bad_range_is_named() {
        let error = "10.0.0.0/8,10.0/33".parse::<AddressFilter>().unwrap_err();
        assert!(error.to_string().starts_with("`10.0/33` is not"));
    }
}
