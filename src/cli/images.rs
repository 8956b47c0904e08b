//! `millrace images`

use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::software::KernelOptions;
use super::{Result, print, values};
use crate::config::InputError;
use crate::software::guests::{Cache, Guest};

const EXAMPLES: &str = "\
Examples:
  millrace images list
  millrace images build linux
  millrace images path linux

MILLRACE_CACHE names the folder for guests, and MILLRACE_MIRROR the Debian mirror.";
const BUILD_EXAMPLES: &str = "\
Examples:
  millrace images build linux
  millrace images build linux --kernel-source ~/linux --kernel-config debug.config";
const PATH_EXAMPLES: &str = "\
Examples:
  millrace images path debian
  ls $(millrace images path linux)";
const ENV_EXAMPLES: &str = r#"Examples:
  eval "$(millrace images env linux)"
  make -C "$KDIR" M=$PWD
  $GUEST_CC hello.c -o hello"#;

#[derive(Subcommand)]
#[command(after_help = EXAMPLES)]
pub enum Images {
    /// List the guests, and say which are ready
    #[command(after_help = "Examples:\n  millrace images list")]
    List,
    /// Build a guest, unless it is ready
    #[command(after_help = BUILD_EXAMPLES)]
    Build(Wanted),
    /// Print the folder that holds a guest's files, after building it if need be
    #[command(after_help = PATH_EXAMPLES)]
    Path(Wanted),
    /// Print the shell's `export` lines for building modules and programs for a guest
    #[command(after_help = ENV_EXAMPLES)]
    Env(Wanted),
}

#[derive(Args)]
pub struct Wanted {
    #[arg(value_parser = values::guest())]
    guest: Guest,

    #[command(flatten)]
    kernel: KernelOptions,
}

impl Wanted {
    /// Gives the cache that has it, and its folder there.
    fn build(&self) -> Result<(Cache, PathBuf)> {
        let choice = self.kernel.choice();
        if let Some(option) = choice.option().filter(|_| !self.guest.has_kernel_tree()) {
            return Err(
                InputError::new(option, "it needs the guest `linux` or `debian-full`").into()
            );
        }
        let cache = Cache::locate().with_kernel(&choice)?;
        let folder = cache.build(self.guest)?;
        Ok((cache, folder))
    }
}

impl Images {
    pub fn execute(&self) -> Result {
        match self {
            Self::List => print(|out| {
                let cache = Cache::locate();
                Guest::ALL.into_iter().try_for_each(|guest| {
                    let state = if cache.is_built(guest) { "ready" } else { "not built" };
                    writeln!(out, "{:<13}{state:<11}{}", guest.name(), guest.summary())
                })
            }),
            Self::Build(wanted) => {
                let (_, folder) = wanted.build()?;
                log::info!("{} is ready in {}", wanted.guest.name(), folder.display());
                Ok(())
            }
            Self::Env(Wanted { guest, .. }) if !guest.has_kernel_tree() => {
                let cause = "only `linux` and `debian-full` have a kernel tree to build against";
                Err(InputError::new(guest.name(), cause).into())
            }
            Self::Env(wanted) => {
                let (cache, _) = wanted.build()?;
                let variables = cache.environment()?;
                print(|out| {
                    variables.iter().try_for_each(|(name, value)| {
                        let pieces = value.as_os_str().as_bytes().split(|&byte| byte == b'\'');
                        let quoted = Vec::from_iter(pieces).join(&br"'\''"[..]);
                        out.write_all(
                            &[b"export ", name.as_bytes(), b"='", &quoted, b"'\n"].concat(),
                        )
                    })
                })
            }
            Self::Path(wanted) => {
                let (_, folder) = wanted.build()?;
                print(|out| writeln!(out, "{}", folder.display()))
            }
        }
    }
}
