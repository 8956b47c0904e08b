//! The releases of the architecture.

use serde::{Deserialize, Serialize};

/// A release of the MIPS32 architecture. Each includes the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Isa {
    /// Release 1, with Ma-River's CP0.
    Mips32r1,
    /// Release 2, with a standard CP0.
    Mips32r2,
}
