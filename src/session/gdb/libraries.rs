//! A kernel's modules as gdb's shared libraries ("Library List Format" in gdb's manual).

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;

use crate::analysis::linux::LoadedModule;
use crate::software::formats::module::ModuleFile;

#[derive(PartialEq, Eq)]
pub struct Library {
    name: String,
    /// In the file's order. One that is not in memory is empty.
    sections: Vec<Range<u32>>,
}

impl Library {
    pub fn new(module: &LoadedModule, path: &Path, file: &ModuleFile) -> Self {
        // gdb reads a library's addresses again only if its name has changed. It must, once the
        // kernel has freed the sections for `init`.
        let mark = if module.is_starting { "/." } else { "" };
        let place = |(name, size)| {
            module
                .placement
                .get(&name)
                .map_or(0..0, |&start: &u32| start..start.saturating_add(size))
        };
        Self {
            name: format!("{mark}{}", path.display()),
            sections: file.allocated_sections().into_iter().map(place).collect(),
        }
    }

    pub fn holds(&self, address: u32) -> bool {
        self.sections.iter().any(|section| section.contains(&address))
    }
}

pub fn xml(libraries: &[Library]) -> String {
    let mut xml = String::from(r#"<library-list version="1.0">"#);
    for Library { name, sections } in libraries {
        let name = name.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        _ = write!(xml, r#"<library name="{name}">"#);
        for section in sections {
            // gdb extends the sign of a MIPS address.
            _ = write!(xml, r#"<section address="{:#x}"/>"#, i64::from(section.start as i32));
        }
        xml.push_str("</library>");
    }
    xml + "</library-list>"
}
