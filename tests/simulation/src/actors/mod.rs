//! Those who act on the stack: senders, AWS itself, and an operator.

pub mod aws;
pub mod operator;
pub mod senders;
