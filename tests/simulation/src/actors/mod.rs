//! Those who act on the stack: senders, AWS itself, an operator, a poller, a product and its customers.

pub mod aws;
pub mod customers;
pub mod operator;
pub mod poller;
pub mod product;
pub mod records;
pub mod returns;
pub mod self_tests;
pub mod senders;
