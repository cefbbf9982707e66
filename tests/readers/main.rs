//! The readers, through the public interface.
//!
//! A test that needs the corpus or another tool is ignored unless asked for, and then fails without it.
//! Its name starts with `corpus::`, or has the tool in it after `with_`.

mod archives;
mod buses;
mod columns;
mod corpus;
mod damage;
mod dumps;
mod harness;
mod mutation;
mod rates;
mod support;
mod tables;
mod times;
mod writers;
