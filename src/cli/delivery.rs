//! The options that put the host's files into a Linux guest.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::config::InputError;
use crate::host::agent::{Delivery, Job};
use crate::host::network::open_folder;

#[derive(Args)]
pub struct DeliveryOptions {
    /// Put a file or a folder into a Linux guest [default place: /root]
    #[arg(long, value_name = "HOST[:GUEST]", value_hint = ValueHint::AnyPath)]
    #[arg(conflicts_with_all = ["restore", "replay"])]
    copy: Vec<OsString>,

    /// Let a Linux guest read and write this folder, at /share
    #[arg(long, value_name = "DIR", conflicts_with_all = ["nfs", "restore", "replay"])]
    pub share: Option<PathBuf>,
}

impl DeliveryOptions {
    /// The first of them that is given.
    pub fn given(&self) -> Option<&'static str> {
        self.copy.first().map(|_| "--copy").or(self.share.as_ref().map(|_| "--share"))
    }

    pub fn job(&self) -> Result<Job, InputError> {
        self.share.as_deref().map(open_folder).transpose()?;
        let copies =
            self.copy.iter().map(|text| Delivery::parse(text)).collect::<Result<_, _>>()?;
        Ok(Job { copies, share: self.share.clone(), ..Job::default() })
    }
}
