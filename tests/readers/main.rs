//! The readers, through the public interface.

mod buses;
mod corpus;
mod damage;
mod dumps;
mod harness;
mod mutation;
mod rates;
mod support;
mod tables;
mod writers;
