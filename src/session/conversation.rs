//! Talking to a guest on its serial port, one call at a time.

use super::{Command, Error, Session};

/// How much of the guest's output a failure quotes.
const QUOTED_LINES: usize = 20;

impl Session {
    /// Runs until the guest has written `text`. Gives what it wrote between the text that was
    /// expected last and this one, without carriage returns.
    pub fn expect(&mut self, text: &str) -> Result<String, Error> {
        if let Err(unfinished) = self.run(&[Command::Expect(text.into())]) {
            let last_lines = self.last_lines(QUOTED_LINES);
            return Err(Error::Unanswered {
                text: text.into(),
                ending: unfinished.ending,
                last_lines,
            });
        }
        Ok(readable(self.transcript.before_match()))
    }

    /// The end of the serial output.
    pub(crate) fn last_lines(&self, count: usize) -> String {
        let output = readable(self.transcript());
        let lines = Vec::from_iter(output.lines());
        lines[lines.len().saturating_sub(count)..].join("\n")
    }

    /// Types a line and Enter, and runs until the guest has read them.
    pub fn send(&mut self, line: &str) -> Result<(), Error> {
        Ok(self.run(&[Command::Send(line.into())])?)
    }

    /// Types a line at a prompt, and waits for the next `prompt`. Gives the lines in between,
    /// without the echo and without the last newline.
    pub fn ask(&mut self, line: &str, prompt: &str) -> Result<String, Error> {
        self.send(line)?;
        let output = self.expect(prompt)?;
        let answer = after_echo(&output, line).unwrap_or(&output);
        Ok(answer.rsplit_once('\n').map_or("", |(lines, _start_of_prompt)| lines).into())
    }
}

pub(super) fn readable(output: &[u8]) -> String {
    String::from_utf8_lossy(output).replace('\r', "")
}

/// A line editor breaks the echo where it reaches the terminal's edge.
fn after_echo<'a>(output: &'a str, line: &str) -> Option<&'a str> {
    let echoed = |rest: &'a str, typed| rest.strip_prefix('\n').unwrap_or(rest).strip_prefix(typed);
    line.chars().try_fold(output, echoed)?.strip_prefix('\n')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_echo_is_recognised_across_a_broken_line() {
        assert_eq!(after_echo("uname\n -m\nmips\n", "uname -m"), Some("mips\n"));
        assert_eq!(after_echo("mips\n", "uname -m"), None);
    }
}
