//! What a board file adds to the generated device tree: TOML tables are nodes, and their other keys
//! are properties.

use std::collections::BTreeMap;

use toml::{Table, Value};
use vm_fdt::FdtWriter;

use super::fdt;
use crate::config::quoted;

const DEEPEST_NODE: usize = 16;

/// A tree that can be edited.
pub struct Tree {
    root: Node,
    /// The nodes that `&NAME` means, besides those under the root that have that name.
    labels: BTreeMap<String, String>,
}

#[derive(Default)]
struct Node {
    name: String,
    properties: Vec<(String, Vec<Piece>)>,
    children: Vec<Node>,
}

enum Piece {
    Bytes(Vec<u8>),
    /// The phandle of the node that a label or a path names.
    Reference(String),
}

impl Tree {
    pub fn new(flattened: &[u8], labels: BTreeMap<String, String>) -> Result<Self, String> {
        let root = fdt::Node::root(flattened).ok_or("it is too large")?;
        Ok(Self { root: Node::from(&root), labels })
    }

    /// Sets what `changes` has, and keeps the rest. `false` removes a property or a node.
    pub fn apply(&mut self, changes: &Table) -> Result<(), String> {
        self.root.apply(changes, 0)
    }

    pub fn flatten(mut self) -> Result<Vec<u8>, String> {
        let (mut references, mut handles) = (Vec::new(), BTreeMap::new());
        let mut highest = 0;
        self.root.visit(&mut |node| {
            highest = highest.max(node.phandle().unwrap_or(0));
            for piece in node.properties.iter().flat_map(|(_, pieces)| pieces) {
                if let Piece::Reference(name) = piece {
                    references.push(name.clone());
                }
            }
        });
        for name in references {
            let path = self.labels.get(&name).unwrap_or(&name);
            let node = self.root.find(path).ok_or_else(|| {
                format!("{} is neither a device nor a node's path", quoted(&format!("&{name}")))
            })?;
            let handle = node.phandle().unwrap_or_else(|| {
                highest = highest.saturating_add(1);
                node.set("phandle", vec![Piece::Bytes(highest.to_be_bytes().into())]);
                highest
            });
            handles.insert(name, handle);
        }
        self.root.check_phandles(&mut BTreeMap::new())?;
        let mut writer = FdtWriter::new().map_err(|error| error.to_string())?;
        self.root.write(&mut writer, &handles)?;
        writer.finish().map_err(|error| error.to_string())
    }
}

impl From<&fdt::Node<'_>> for Node {
    fn from(node: &fdt::Node) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let property = |&(name, value): &(_, &[u8])| (text(name), vec![Piece::Bytes(value.into())]);
        Self {
            name: text(node.name),
            properties: node.properties.iter().map(property).collect(),
            children: node.children.iter().map(Self::from).collect(),
        }
    }
}

impl Node {
    fn apply(&mut self, changes: &Table, depth: usize) -> Result<(), String> {
        for (name, value) in changes {
            let about = |cause| format!("{}: {cause}", quoted(name));
            match value {
                Value::Table(_) if depth == DEEPEST_NODE => {
                    return Err(about(format!("nodes nest at most {DEEPEST_NODE} deep")));
                }
                Value::Table(inner) => self.child(name).apply(inner, depth + 1).map_err(about)?,
                Value::Boolean(false) => {
                    let before = self.properties.len() + self.children.len();
                    self.properties.retain(|(own, _)| own != name);
                    self.children.retain(|child| child.name != *name);
                    if self.properties.len() + self.children.len() == before {
                        return Err(about("there is no such node or property to remove".into()));
                    }
                }
                Value::Boolean(true) => self.set(name, Vec::new()),
                Value::Array(items) => {
                    self.set(
                        name,
                        items.iter().map(piece).collect::<Result<_, _>>().map_err(about)?,
                    );
                }
                item => self.set(name, vec![piece(item).map_err(about)?]),
            }
        }
        Ok(())
    }

    /// The child of this name, which is made if need be.
    fn child(&mut self, name: &str) -> &mut Self {
        let index =
            self.children.iter().position(|child| child.name == name).unwrap_or_else(|| {
                self.children.push(Self { name: name.into(), ..Self::default() });
                self.children.len() - 1
            });
        &mut self.children[index]
    }

    fn find(&mut self, path: &str) -> Option<&mut Self> {
        let mut names = path.split('/').filter(|name| !name.is_empty());
        names.try_fold(self, |node, name| node.children.iter_mut().find(|child| child.name == name))
    }

    fn set(&mut self, name: &str, pieces: Vec<Piece>) {
        match self.properties.iter_mut().find(|(own, _)| own == name) {
            Some((_, old)) => *old = pieces,
            None => self.properties.push((name.into(), pieces)),
        }
    }

    fn phandle(&self) -> Option<u32> {
        match &self.properties.iter().find(|(name, _)| name == "phandle")?.1[..] {
            [Piece::Bytes(bytes)] if bytes.len() == 4 => fdt::word(bytes, 0),
            _ => None,
        }
    }

    /// `owners` has the names of the nodes that have come before, by their phandles.
    fn check_phandles(&self, owners: &mut BTreeMap<u32, String>) -> Result<(), String> {
        if self.properties.iter().any(|(name, _)| name == "phandle") {
            let name = quoted(if self.name.is_empty() { "/" } else { &self.name });
            let Some(handle @ 1..=0xFFFF_FFFE) = self.phandle() else {
                return Err(format!("{name}: a phandle is one number from 1 to 0xfffffffe"));
            };
            if let Some(other) = owners.insert(handle, name.clone()) {
                return Err(format!("{other} and {name} both have the phandle {handle}"));
            }
        }
        self.children.iter().try_for_each(|child| child.check_phandles(owners))
    }

    fn visit(&self, visitor: &mut impl FnMut(&Self)) {
        visitor(self);
        self.children.iter().for_each(|child| child.visit(visitor));
    }

    fn write(&self, writer: &mut FdtWriter, handles: &BTreeMap<String, u32>) -> Result<(), String> {
        let about = |name| move |error| format!("{}: {error}", quoted(name));
        let open = writer.begin_node(&self.name).map_err(about(&self.name))?;
        for (name, pieces) in &self.properties {
            let bytes = Vec::from_iter(pieces.iter().flat_map(|piece| match piece {
                Piece::Bytes(bytes) => bytes.clone(),
                Piece::Reference(name) => handles[name].to_be_bytes().into(),
            }));
            writer.property(name, &bytes).map_err(about(name))?;
        }
        self.children.iter().try_for_each(|child| child.write(writer, handles))?;
        writer.end_node(open).map_err(about(&self.name))
    }
}

/// A cell, a string, `"&label"` or `"[00 1a]"`.
fn piece(value: &Value) -> Result<Piece, String> {
    let bytes = match value {
        &Value::Integer(number) => {
            let cell = u32::try_from(number).or(i32::try_from(number).map(i32::cast_unsigned));
            cell.ok().map(|cell| cell.to_be_bytes().into())
        }
        Value::String(text) if text == "&" => None,
        Value::String(text) if text.starts_with('&') => {
            return Ok(Piece::Reference(text[1..].into()));
        }
        Value::String(text) => match text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'))
        {
            Some(list) => list.split_whitespace().map(|b| u8::from_str_radix(b, 16).ok()).collect(),
            None => Some([text.as_bytes(), b"\0"].concat()),
        },
        _ => None,
    };
    bytes.map(Piece::Bytes).ok_or_else(|| {
        format!(
            "{value} is none of a 32-bit number, a string, \"&device\" and bytes like \"[00 1a]\""
        )
    })
}
