//! Putting the agent (`firmware/agent`) into a kernel's RAM disk.

const AGENT: &[u8] = include_bytes!("../../../images/agent/agent");
/// Where the guest finds it. `images/rootfs/init` knows this too.
pub const AGENT_PATH: &str = "/millrace-agent";

/// A RAM disk that holds the agent as well as all that `initrd` holds. Linux unpacks one archive
/// after the other (`Documentation/driver-api/early-userspace/buffer-format.rst`).
pub(super) fn with_agent(initrd: &[u8]) -> Vec<u8> {
    let mut archive = Vec::new();
    for (name, mode, bytes) in [(&AGENT_PATH[1..], 0o100_755, AGENT), ("TRAILER!!!", 0, &[])] {
        let fields = [0, mode, 0, 0, 1, 0, bytes.len(), 0, 0, 0, 0, name.len() + 1, 0];
        let header = String::from_iter(fields.map(|field| format!("{field:08x}")));
        for part in [format!("070701{header}{name}\0").as_bytes(), bytes] {
            archive.extend(part);
            archive.resize(archive.len().next_multiple_of(4), 0);
        }
    }
    archive.extend(initrd);
    archive
}
