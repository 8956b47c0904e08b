//! A Linux guest's date.

use std::str::FromStr;
use std::time::{SystemTime, UNIX_EPOCH};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Date {
    /// The host's, once the guest has been built.
    Now,
    /// Since 1970. Debian's `time_t` is signed, and has 32 bits.
    Seconds(u32),
}

impl Date {
    /// Since 1970.
    pub fn seconds(self) -> u32 {
        match self {
            // Rounded up: `make` warns of a file from the future, and not of one from the past.
            Self::Now => seconds_of(SystemTime::now()).map_or(0, |seconds| seconds as u32 + 1),
            Self::Seconds(seconds) => seconds,
        }
    }

    /// What `images/rootfs/init` sets the clock from.
    pub fn kernel_argument(self) -> String {
        format!("millrace.date={}", self.seconds())
    }
}

fn seconds_of(time: SystemTime) -> Option<u64> {
    Some(time.duration_since(UNIX_EPOCH).ok()?.as_secs())
}

impl FromStr for Date {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = |text: &str| seconds_of(humantime::parse_rfc3339_weak(text).ok()?);
        let seconds = match text.strip_prefix('@') {
            _ if text == "now" => return Ok(Self::Now),
            Some(number) => number.parse().ok(),
            None => {
                ["", ":00", "T00:00:00"].into_iter().find_map(|end| parse(&(text.to_owned() + end)))
            }
        };
        let seconds = seconds.ok_or("expected now, 2024-05-01, 2024-05-01T12:00:00 or @SECONDS")?;
        let seconds = i32::try_from(seconds).or(Err("the guest's time ends in January 2038"))?;
        Ok(Self::Seconds(seconds as u32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_gives_its_second() {
        for (text, seconds) in [
            ("@0", 0),
            ("2024-05-01", 1_714_521_600),
            ("2024-05-01 12:00", 1_714_564_800),
            ("2024-05-01T12:00:01Z", 1_714_564_801),
        ] {
            assert_eq!(text.parse(), Ok(Date::Seconds(seconds)));
        }
        for text in ["", "today", "1969-12-31", "2040-01-01", "@-1", "2024-05-01T12:00:00+02:00"] {
            assert!(text.parse::<Date>().is_err(), "{text}");
        }
    }
}
