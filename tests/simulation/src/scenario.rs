//! What a seed decides before the run starts.
//!
//! Each seed has its own mix of faults: a fault that is always on would hide the races that need
//! its absence.

use std::time::Duration;

use chrono::{DateTime, Utc};

use crate::chance::Chance;

pub const SECOND: Duration = Duration::from_secs(1);
pub const MINUTE: Duration = Duration::from_secs(60);
pub const HOUR: Duration = Duration::from_secs(3600);
pub const DAY: Duration = Duration::from_secs(86_400);

/// Midnight, so that the hours of a run are those of a rate limit.
pub const START: DateTime<Utc> = DateTime::from_timestamp(1_783_987_200, 0).expect("a time");

/// One seed in this many has more endpoints than a transaction holds.
const WIDE_EVERY: u64 = 100;
/// In one seed of this many, some forwards come back.
const RETURNS_EVERY: u64 = 5;

#[derive(Debug)]
pub struct Scenario {
    /// Mail comes, and faults are thickest, in storms. Days pass between them.
    pub storms: usize,
    pub mails_per_storm: usize,
    pub longest_lull: Duration,
    pub endpoints: usize,
    /// It has more endpoints than a transaction holds, and for speed no calm.
    pub is_wide: bool,
    pub operator_acts_per_storm: usize,
    /// Customers sign up, get mail, change their addresses and leave.
    pub customer_acts_per_storm: usize,
    /// The product answers mail and sends its own, and the operator releases and erases mail.
    pub mail_acts_per_storm: usize,
    /// In the first storm, our bot and a stranger's answer each other.
    pub has_loop: bool,
    /// After the first storm, the table is put back to format version 1, and migrated in two more.
    pub is_updated: bool,
    /// The share of events that an endpoint refuses every time.
    pub refusal_rate: f64,
    /// The share of forwards that bounce, draw a complaint or turn out to have a virus.
    pub return_rate: f64,
    pub retention: Duration,
    pub index_lag: Duration,
    /// How long an expired item stays in the table.
    pub ttl_lag: Duration,
    pub error_rate: f64,
    pub crash_rate: f64,
    pub stall_rate: f64,
    pub conflict_rate: f64,
    /// The chance that a queue message or a trigger is repeated, expires or is not delivered.
    pub message_fault_rate: f64,
}

impl Scenario {
    /// In such a run, most endpoints are mail addresses.
    pub fn has_returns(&self) -> bool {
        self.return_rate > 0.0
    }

    pub fn draw(seed: u64, chance: &Chance) -> Self {
        let wide = seed.is_multiple_of(WIDE_EVERY);
        let storms = if wide { 2 } else { 3 + chance.below(3) };
        Self {
            storms,
            is_wide: wide,
            mails_per_storm: if wide { 5 } else { (90 + chance.below(50)) / storms },
            longest_lull: if wide { HOUR } else { chance.pick(&[HOUR, DAY, 3 * DAY, 12 * DAY]) },
            endpoints: if wide { 55 + chance.below(10) } else { chance.pick(&[1, 1, 1, 2, 2, 3]) },
            operator_acts_per_storm: chance.pick(&[0, 3, 10]),
            customer_acts_per_storm: if wide { 0 } else { chance.pick(&[0, 8, 20]) },
            mail_acts_per_storm: if wide { 2 } else { chance.pick(&[0, 4, 10]) },
            has_loop: !wide && chance.happens(0.2),
            is_updated: chance.happens(0.35),
            refusal_rate: chance.pick(&[0.0, 0.0, 0.015]),
            return_rate: if seed % RETURNS_EVERY == 1 { chance.pick(&[0.03, 0.3]) } else { 0.0 },
            retention: chance.pick(&[3 * DAY, 3 * DAY, 30 * DAY]),
            index_lag: chance.pick(&[Duration::ZERO, SECOND, 5 * MINUTE]),
            ttl_lag: chance.pick(&[Duration::ZERO, 4 * DAY]),
            error_rate: chance.pick(&[0.0, 0.005, 0.03]),
            crash_rate: chance.pick(&[0.0, 0.002, 0.015]),
            stall_rate: chance.pick(&[0.0, 0.002, 0.015]),
            conflict_rate: chance.pick(&[0.0, 0.02, 0.2]),
            message_fault_rate: chance.pick(&[0.0, 0.03, 0.15]),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inbox {
    Open,
    /// Takes [`HOURLY_LIMIT`] mails from its one known sender.
    Limited,
    CatchAll,
    /// Made and deleted while mail flows.
    Customer(usize),
}

pub const HOURLY_LIMIT: usize = 4;

impl Inbox {
    pub fn is_customers(self) -> bool {
        matches!(self, Self::Customer(_))
    }

    /// The address's `+tag` is the mail's number, which identifies even an unparsed mail.
    pub fn address(self, mail: usize) -> String {
        let name = match self {
            Self::Open => "help",
            Self::Limited => "sales",
            Self::CatchAll => "anyone",
            Self::Customer(number) => return format!("customer+{mail}@{number}.example.net"),
        };
        format!("{name}+{mail}@example.com")
    }
}
