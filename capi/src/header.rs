//! Keeps the header current: it must declare what the sources export, and nothing else.

use std::collections::BTreeSet;

const HEADER: &str = include_str!("../include/millrace.h");
const SOURCES: [&str; 3] =
    [include_str!("boundary.rs"), include_str!("calls.rs"), include_str!("nemu.rs")];

/// The text after each `start`, up to the next `end`.
fn pieces<'a>(text: &'a str, start: &'a str, end: char) -> impl Iterator<Item = &'a str> {
    text.split(start).skip(1).map(move |rest| rest.split(end).next().unwrap())
}

fn without_space(text: &str) -> String {
    text.split_whitespace().collect()
}

fn without_comments(text: &str) -> String {
    text.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect()
}

/// `name: Type` as C declares it.
fn declaration(rust: &str) -> String {
    let (name, rust_type) = rust.split_once(':').unwrap();
    let c_type = match rust_type.trim() {
        "()" => "void",
        "bool" => "bool",
        "c_int" => "int",
        "u8" => "uint8_t",
        "u32" => "uint32_t",
        "u64" => "uint64_t",
        "usize" => "size_t",
        "*const c_char" => "const char *",
        "*const c_void" => "const void *",
        "*mut c_void" => "void *",
        "Option<&mut MaybeUninit<u32>>" => "uint32_t *",
        "Option<&mut MaybeUninit<Commit>>" => "millrace_commit *",
        "Option<&mut Reference>" | "Option<Box<Reference>>" => "millrace *",
        other => panic!("{other} has no C type yet"),
    };
    format!("{c_type} {}", name.trim().trim_start_matches("pub ").trim_start_matches('_'))
}

fn declarations(list: &str) -> Vec<String> {
    list.split(',').filter(|item| !item.trim().is_empty()).map(declaration).collect()
}

fn prototype(signature: &str) -> String {
    let (name, rest) = signature.split_once('(').unwrap();
    let (parameters, result) = rest.split_once(')').unwrap();
    let result = result.trim().strip_prefix("->").unwrap_or("()");
    let parameters = Some(declarations(parameters).join(",")).filter(|list| !list.is_empty());
    let parameters = parameters.unwrap_or_else(|| "void".into());
    without_space(&format!("{}({parameters})", declaration(&format!("{name}: {result}"))))
}

#[test]
fn it_has_each_function() {
    let exported = SOURCES.iter().flat_map(|source| pieces(source, "extern \"C\" fn ", '{'));
    let code = without_comments(HEADER);
    let code = Vec::from_iter(code.lines().filter(|line| !line.starts_with(['#', '}']))).join("\n");
    let statements = code.split([';', '{']).filter(|statement| statement.contains('('));
    let declared = BTreeSet::from_iter(statements.map(without_space));
    assert!(declared.contains("voiddifftest_init(intport)"));
    assert_eq!(declared, BTreeSet::from_iter(exported.map(prototype)));
}

#[test]
fn it_has_each_constant() {
    let exported = SOURCES.iter().flat_map(|source| pieces(source, "const MILLRACE_", ';'));
    let exported = exported.map(|constant| {
        format!("{}{}", constant.split(':').next().unwrap(), constant.split('=').nth(1).unwrap())
    });
    let defined = pieces(HEADER, "#define MILLRACE_", '\n');
    let defined = defined.filter(|line| line.contains(' ') && !line.contains('('));
    assert_eq!(BTreeSet::from_iter(defined.map(String::from)), BTreeSet::from_iter(exported));
}

#[test]
fn it_has_the_fields_of_a_commit_in_order() {
    let fields = pieces(SOURCES[1], "pub struct Commit {", '}').next().unwrap();
    let code = without_comments(HEADER);
    let declared = pieces(&code, "typedef struct millrace_commit {", '}').next().unwrap();
    assert_eq!(without_space(declared), without_space(&(declarations(fields).join(";") + ";")));
}
