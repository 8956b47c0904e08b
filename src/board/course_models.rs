//! The device models of the contest's and the courses' boards.

use super::models::{Model, Node};
use crate::devices::Device;
use crate::devices::buaa_interrupter::{self, Interrupter};
use crate::devices::buaa_timer::{self, Timer};
use crate::devices::nscscc_confreg::{self, Confreg};
use crate::devices::print_port::PrintPort;
use crate::devices::thinpad_uart::{self, ThinpadUart};

fn plain_node(name: &'static str, compatible: &'static str) -> Node {
    Node { name, compatible, offset: 0, properties: Vec::new() }
}

impl Model for nscscc_confreg::Settings {
    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(Confreg::new(self.clone()))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        plain_node("confreg", "nscscc,confreg")
    }
}

impl Model for thinpad_uart::Settings {
    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(ThinpadUart::default())
    }

    fn node(&self, _clock_hz: u32) -> Node {
        plain_node("serial", "thinpad,uart")
    }
}

impl Model for buaa_timer::Settings {
    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(Timer::default())
    }

    fn node(&self, _clock_hz: u32) -> Node {
        plain_node("timer", "buaa,timer")
    }
}

impl Model for buaa_interrupter::Settings {
    fn validate(&self) -> Result<(), String> {
        Self::validate(self)
    }

    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(Interrupter::new(self.clone()))
    }

    fn node(&self, _clock_hz: u32) -> Node {
        plain_node("interrupter", "buaa,interrupter")
    }
}

impl Model for PrintPort {
    fn build(&self, _clock_hz: u32) -> Box<dyn Device> {
        Box::new(self.clone())
    }

    fn node(&self, _clock_hz: u32) -> Node {
        plain_node("print", "millrace,print-port")
    }
}
