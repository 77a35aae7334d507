//! A poller's place in a list that is still being written to.
//!
//! An entry is numbered by the clock before it is committed, so a later entry can show first. The
//! cursor therefore moves only over the part of the list that has settled, and names each entry
//! beyond that which the poller has had.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use base64::prelude::*;
use uuid::Uuid;

use crate::store::keys;
use crate::support::Error;

/// Keeps a cursor under 2 KB. Further mail waits until it has settled.
const MAX_SEEN: usize = 100;
const PREFIX: &str = "o.";

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct PollCursor {
    /// The number and id up to which the poller has had everything.
    settled: (u64, Uuid),
    /// The entries past `settled` that the poller has already received. Each is stored as its
    /// number, and the first two and last two bytes of its id.
    seen: BTreeSet<(u64, [u8; 4])>,
}

impl PollCursor {
    pub fn sort_key(&self) -> String {
        keys::position_order(self.settled.0, self.settled.1)
    }

    /// Returns whether the poller should get this entry now. Call it for each entry, in list order.
    /// The list has settled below `horizon`: no entry with a lower number can still be added.
    pub fn pass(&mut self, (number, id): (u64, Uuid), is_wanted: bool, horizon: u64) -> bool {
        let &[a, b, .., y, z] = id.as_bytes();
        let mark = (number, [a, b, y, z]);
        let is_new = is_wanted && !self.seen.contains(&mark);
        if number < horizon {
            self.move_to((number, id));
            return is_new;
        }
        is_new && self.seen.len() < MAX_SEEN && self.seen.insert(mark)
    }

    pub fn skip_to(&mut self, number: u64) {
        self.move_to((number, Uuid::nil()));
    }

    fn move_to(&mut self, place: (u64, Uuid)) {
        self.settled = self.settled.max(place);
        self.seen.retain(|(number, _)| *number >= self.settled.0);
    }
}

impl fmt::Display for PollCursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = [&self.settled.0.to_be_bytes()[..], self.settled.1.as_bytes()].concat();
        for (number, ends) in &self.seen {
            bytes.extend(number.to_be_bytes().iter().chain(ends));
        }
        write!(f, "{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(bytes))
    }
}

impl FromStr for PollCursor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let read = || {
            let bytes = BASE64_URL_SAFE_NO_PAD.decode(text.strip_prefix(PREFIX)?).ok()?;
            let (number, rest) = bytes.split_first_chunk()?;
            let (id, rest) = rest.split_first_chunk()?;
            let mark = |bytes: &[u8]| {
                let (number, ends) = bytes.split_first_chunk()?;
                Some((u64::from_be_bytes(*number), ends.try_into().ok()?))
            };
            let seen = rest.chunks(12).map(mark).collect::<Option<_>>()?;
            Some(Self { settled: (u64::from_be_bytes(*number), Uuid::from_bytes(*id)), seen })
        };
        let why = "`cursor` is not a `next_cursor` that this list gave for `order=oldest`";
        read().ok_or_else(|| Error::invalid(why))
    }
}
