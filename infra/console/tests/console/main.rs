//! The console on the in-memory stack, called as a browser would call it.

#![allow(clippy::unwrap_used, reason = "a panic is how a test fails")]

mod actions;
mod browser;
mod endpoints;
mod guards;
mod lists;
mod pages;
