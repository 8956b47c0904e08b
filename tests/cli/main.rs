//! The `millrace` command, run as a user runs it on tiny hand-assembled programs.

mod bad_input;
mod images;
mod pipeline;
mod programs;
mod running;
mod screens;
mod serial;
mod support;
mod terminal;
