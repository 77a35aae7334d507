//! Those who act on the stack: senders, AWS itself, an operator, and a product's customers.

pub mod aws;
pub mod customers;
pub mod operator;
pub mod senders;
