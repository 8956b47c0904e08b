//! What leaves a run, gathered so that a write costs one system call for many bytes.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::Ending;
use super::ports::BoundPort;
use crate::analysis::reference::{Comparison, Gate};
use crate::config::InputError;
use crate::cpu::Commit;
use crate::host::network::pcap;
use crate::host::{Closing, Stalled};

/// How long output may wait for more.
const FLUSH_DELAY: Duration = Duration::from_millis(2);
const BUFFER_SIZE: usize = 64 << 10;

type Writer = BufWriter<Box<dyn Write + Send>>;

/// One stream of output, and what errors call it.
pub struct Sink {
    what: &'static str,
    writer: Option<Writer>,
}

impl Sink {
    pub fn new(what: &'static str) -> Self {
        Self { what, writer: None }
    }

    pub fn connect(&mut self, writer: impl Write + Send + 'static) {
        self.writer = Some(BufWriter::with_capacity(BUFFER_SIZE, Box::new(writer)));
    }

    pub fn is_connected(&self) -> bool {
        self.writer.is_some()
    }

    pub fn with(
        &mut self,
        action: impl FnOnce(&mut Writer) -> io::Result<()>,
    ) -> Result<(), Ending> {
        let result = self.writer.as_mut().map_or(Ok(()), action);
        result.map_err(|cause| {
            // What is still buffered would only fail again.
            _ = self.writer.take().map(Writer::into_parts);
            write_failure(self.what, cause)
        })
    }
}

/// A write that was given up because the run was to end does not change why it ends.
pub fn write_failure(what: &'static str, cause: io::Error) -> Ending {
    let Some(&Stalled(closing)) = cause.get_ref().and_then(|cause| cause.downcast_ref()) else {
        return Ending::OutputFailed { what, cause };
    };
    log::warn!("the end of {what} is dropped: {cause}");
    match closing {
        Closing::Interrupted(why) => Ending::Interrupted(why),
        Closing::Timeout => Ending::Timeout,
    }
}

/// The failure of a step that writes a file.
pub fn file_failure(what: &'static str, path: &Path, cause: &io::Error) -> Ending {
    let named = InputError::io(path.display(), cause);
    Ending::OutputFailed { what, cause: io::Error::new(cause.kind(), named) }
}

pub struct Outputs {
    pub serial: Sink,
    /// The serial ports that have back ends of their own.
    pub bound: Vec<BoundPort>,
    pub commits: Sink,
    pub golden: Sink,
    pub mars: Sink,
    pub konata: Sink,
    pub mmio: Sink,
    pub irq: Sink,
    pub profile: Sink,
    pub coverage: Sink,
    pub warnings: Sink,
    pub frames: Sink,
    /// The flag of the golden trace.
    pub gate: Gate,
    pub comparison: Option<Comparison>,
    /// Set while something is buffered.
    flush_at: Option<Instant>,
}

impl Outputs {
    pub fn new() -> Self {
        let sink = Sink::new;
        Self {
            serial: sink("the serial output"),
            bound: Vec::new(),
            commits: sink("the trace"),
            golden: sink("the golden trace"),
            mars: sink("the MARS trace"),
            konata: sink("the Konata trace"),
            mmio: sink("the mmio trace"),
            irq: sink("the irq trace"),
            profile: sink("the profile"),
            coverage: sink("the coverage"),
            warnings: sink("the warnings"),
            frames: sink("the capture"),
            gate: Gate::ABSENT,
            comparison: None,
            flush_at: None,
        }
    }

    /// Whether any cycle may leave a record to hold.
    pub fn is_tracing(&self) -> bool {
        let traces = [&self.commits, &self.golden, &self.mars, &self.konata, &self.mmio, &self.irq];
        self.comparison.is_some() || traces.into_iter().any(Sink::is_connected)
    }

    pub fn write_serial(&mut self, byte: u8) -> Result<(), Ending> {
        self.schedule_flush();
        self.serial.with(|writer| writer.write_all(&[byte]))
    }

    pub fn write_commits(&mut self, commits: &[Commit]) -> Result<(), Ending> {
        if commits.is_empty() {
            return Ok(());
        }
        self.schedule_flush();
        self.commits.with(|writer| commits.iter().try_for_each(|line| writeln!(writer, "{line}")))
    }

    pub fn write_konata(&mut self, lines: &str) -> Result<(), Ending> {
        self.konata.with(|writer| writer.write_all(lines.as_bytes()))
    }

    pub fn write_frame(&mut self, time: Duration, frame: &[u8]) -> Result<(), Ending> {
        self.schedule_flush();
        self.frames.with(|writer| pcap::write_frame(writer, time, frame))
    }

    /// Flushes, unless that can wait until after `time`.
    pub fn flush_if_due_by(&mut self, time: Instant) -> Result<(), Ending> {
        if self.flush_at.is_some_and(|due| due <= time) { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Ending> {
        self.flush_at = None;
        let Self {
            commits, golden, mars, konata, mmio, irq, warnings, frames, serial, bound, ..
        } = self;
        // One that fails does not keep the others from being complete.
        let sinks = [commits, golden, mars, konata, mmio, irq, warnings, frames, serial];
        let sinks = sinks.into_iter().chain(bound.iter_mut().map(|bound| &mut bound.sink));
        sinks.map(|sink| sink.with(Writer::flush)).fold(Ok(()), Result::and)
    }

    pub fn schedule_flush(&mut self) {
        self.flush_at.get_or_insert_with(|| Instant::now() + FLUSH_DELAY);
    }
}
