//! `millrace images`

use clap::Subcommand;

use super::{Result, print, values};
use crate::guests::{Cache, Guest};

#[derive(Subcommand)]
pub enum Images {
    /// List the guests, and say which are ready
    List,
    /// Build a guest, unless it is ready
    Build {
        #[arg(value_parser = values::guest())]
        guest: Guest,
    },
    /// Print the folder that holds a guest's files, after building it if need be
    Path {
        #[arg(value_parser = values::guest())]
        guest: Guest,
    },
}

impl Images {
    pub fn execute(&self) -> Result {
        let cache = Cache::locate();
        match *self {
            Self::List => print(|out| {
                Guest::ALL.into_iter().try_for_each(|guest| {
                    let state = if cache.is_built(guest) { "ready" } else { "not built" };
                    writeln!(out, "{:<13}{state:<11}{}", guest.name(), guest.summary())
                })
            }),
            Self::Build { guest } => {
                let folder = cache.build(guest)?;
                log::info!("{} is ready in {}", guest.name(), folder.display());
                Ok(())
            }
            Self::Path { guest } => {
                let folder = cache.build(guest)?;
                print(|out| writeln!(out, "{}", folder.display()))
            }
        }
    }
}
