//! What a device says of itself in the device tree.

/// A node of the device tree. The board adds its address and its interrupt.
///
/// ```
/// # use millrace::board::Node;
/// Node::new("serial", "ns16550a").cell("reg-shift", 2);
/// ```
#[derive(Clone, Debug)]
pub struct Node {
    pub(super) name: String,
    pub(super) offset: u32,
    pub(super) compatible: Option<String>,
    pub(super) properties: Vec<(String, Value)>,
    pub(super) children: Vec<Node>,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Bytes(Vec<u8>),
    /// The phandle that each device has for a chip behind it.
    ChipHandle,
}

impl Node {
    /// `name` is the generic one, such as `serial`. Only a child's includes the unit address.
    pub fn new(name: &str, compatible: &str) -> Self {
        Self { compatible: Some(compatible.into()), ..Self::bare(name) }
    }

    /// A node that no driver binds to.
    pub fn bare(name: &str) -> Self {
        let (offset, compatible, properties, children) = Default::default();
        Self { name: name.into(), offset, compatible, properties, children }
    }

    /// Its registers start this far into the device's window.
    pub fn at(self, offset: u32) -> Self {
        Self { offset, ..self }
    }

    /// Adds a property that holds one number.
    pub fn cell(self, name: &str, value: u32) -> Self {
        self.cells(name, &[value])
    }

    /// Adds a property that holds numbers.
    pub fn cells(self, name: &str, values: &[u32]) -> Self {
        self.bytes(name, &Vec::from_iter(values.iter().flat_map(|value| value.to_be_bytes())))
    }

    /// Adds a property of any type. A string ends in a zero byte.
    pub fn bytes(mut self, name: &str, bytes: &[u8]) -> Self {
        self.properties.push((name.into(), Value::Bytes(bytes.into())));
        self
    }

    /// Adds a chip that is behind it.
    pub fn child(mut self, child: Node) -> Self {
        self.children.push(child);
        self
    }

    pub(super) fn chip_handle(mut self, name: &str) -> Self {
        self.properties.push((name.into(), Value::ChipHandle));
        self
    }

    /// Says that its children have addresses, and no sizes.
    pub(super) fn with_bus(self) -> Self {
        self.cell("#address-cells", 1).cell("#size-cells", 0)
    }
}
