//! A device's state as bytes.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A device's state, and the version of its layout.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SavedState {
    /// Counted from 1. Raise it when the layout changes, and go on reading the earlier ones.
    pub version: u32,
    /// The state, in any encoding.
    pub bytes: Vec<u8>,
}

impl SavedState {
    /// A state that is encoded already.
    pub fn new(version: u32, bytes: Vec<u8>) -> Self {
        Self { version, bytes }
    }

    /// Encodes a state.
    pub fn encode(version: u32, state: &impl Serialize) -> Self {
        Self::new(version, encode_state(state))
    }

    /// Decodes a state that must be of this version.
    pub fn decode<T: DeserializeOwned>(&self, version: u32) -> Result<T, StateError> {
        match self.version == version {
            true => decode_state(&self.bytes),
            false => Err(StateError::UnknownVersion(self.version)),
        }
    }
}

/// Why saved state cannot be restored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StateError {
    /// The bytes do not decode.
    #[error("the state is damaged: {0}")]
    Damaged(String),
    /// The bytes decode to a state that the hardware cannot be in.
    #[error("the state is impossible: {0}")]
    Impossible(&'static str),
    /// The device does not know this version of its state.
    #[error("a device's state is of version {0}, which needs a newer program")]
    UnknownVersion(u32),
    /// The device is no longer the one that made the state. The text says how.
    #[error("{0}")]
    Outdated(String),
}

/// Encodes plain data compactly.
pub fn encode_state(state: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(state).expect("plain data always encodes")
}

/// Decodes what [`encode_state`] gave.
pub fn decode_state<T: DeserializeOwned>(state: &[u8]) -> Result<T, StateError> {
    #[cfg(test)]
    crate::layouts::note::<T>();
    postcard::from_bytes(state).map_err(damaged)
}

pub(crate) fn damaged(error: postcard::Error) -> StateError {
    StateError::Damaged(error.to_string())
}
