//! The disassembler against GNU objdump.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;
use millrace::isa::{Isa, REGISTER_NAMES, disassemble};

use super::{KSEG0, bytes, output};

/// What objdump decodes and this CPU lacks: coprocessor 2, EJTAG, and a 64-bit FPU.
fn is_absent(theirs: &[String], word: u32) -> bool {
    let mnemonic = theirs[0].as_str();
    let coprocessor_2_or_3 = matches!(word >> 26, 0x12 | 0x32 | 0x36 | 0x3a | 0x3e);
    let wide_formats = mnemonic.split('.').any(|part| ["l", "ps", "pl", "pu"].contains(&part));
    let others = ["c0", "c1", "cfc0", "ctc0", "sdbbp", "deret", "jalx", "luxc1", "suxc1"];
    coprocessor_2_or_3 || wide_formats || others.contains(&mnemonic) || mnemonic.starts_with("udi")
}

/// The mnemonic and the operands, with numbers in decimal and one spelling for each thing.
fn tokens(text: &str) -> Vec<String> {
    let token = |token: &str| match (token, token.strip_prefix("0x")) {
        (_, Some(hex)) => (u32::from_str_radix(hex, 16).unwrap() as i32).to_string(),
        _ if REGISTER_NAMES.contains(&token) => {
            format!("${}", REGISTER_NAMES.iter().position(|name| *name == token).unwrap())
        }
        ("ror" | "rorv", _) => token.replace("ro", "rot"),
        _ => token.to_string(),
    };
    let mut all: Vec<String> =
        text.split([' ', '\t', ',', '(', ')']).filter(|t| !t.is_empty()).map(token).collect();
    match all[0].as_str() {
        // objdump shows a destination that these do not have.
        "div" | "divu" if all.len() == 4 => _ = all.remove(1),
        // It shows a second code, which no software reads.
        "break" => all.truncate(if all.get(1).is_some_and(|code| code == "0") { 1 } else { 2 }),
        // It names some kinds of barrier.
        name if name.starts_with("sync") && name != "synci" => all = vec!["sync".into()],
        // It leaves out a default.
        "di" | "ei" if all.len() == 1 => all.push("$0".into()),
        "jalr.hb" if all.len() == 2 => all.insert(1, "$31".into()),
        _ => {}
    }
    all
}

/// Those of `lines` that GNU as takes as plain Release 2. objdump always adds every extension.
fn without_extensions(lines: Vec<&str>) -> Vec<&str> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.s"), lines.join("\n") + "\n").unwrap();
    let mut assembler = Command::new("mipsel-linux-gnu-as");
    let errors = assembler.args(["-mips32r2", "a.s"]).current_dir(&folder).output().unwrap().stderr;
    let errors = String::from_utf8(errors).unwrap();
    let number = |error: &str| error.split(':').nth(1)?.parse::<usize>().ok();
    let refused: BTreeSet<_> =
        errors.lines().filter(|e| e.contains("Error")).filter_map(number).collect();
    lines.into_iter().zip(1..).filter(|(_, n)| !refused.contains(n)).map(|(line, _)| line).collect()
}

#[test]
#[ignore = "needs binutils for mipsel"]
fn every_word_reads_as_in_objdump() {
    // Fields are often zero, or most of the instructions that need that would never come up.
    let mut rng = Rng::with_seed(32);
    let mut word = || {
        let opcode = [0, 1, 16, 17, 17, 19, 28, 31, rng.u32(..64), rng.u32(..64)][rng.usize(..10)];
        let mut field = || [0, 0, 0, 16, 17, rng.u32(..32), rng.u32(..32)][rng.usize(..7)];
        opcode << 26 | field() << 21 | field() << 16 | field() << 11 | field() << 6 | rng.u32(..64)
    };
    let rare = [0x4162_6000, 0x4160_6020, 0x40, 0xc0, 0x0320_f809, 0x0320_fc09];
    let words: Vec<u32> = (0..400_000).map(|_| word()).chain(rare).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes(&words)).unwrap();
    let listing = output(
        Command::new("mipsel-linux-gnu-objdump")
            .args(["-Dz", "-b", "binary", "-m", "mips:isa32r2", "-EL", "--adjust-vma=0x80000000"])
            .args(["-M", "gpr-names=numeric,cp0-names=numeric,cp1-names=numeric,hwr-names=numeric"])
            .arg(file.path()),
    );
    let listing = String::from_utf8(listing).unwrap();
    let lines: Vec<&str> = listing.lines().filter_map(|line| line.splitn(3, '\t').nth(2)).collect();
    assert_eq!(lines.len(), words.len());

    let (mut agreed, mut unknown) = (BTreeSet::new(), Vec::new());
    for ((&word, line), pc) in words.iter().zip(lines).zip((KSEG0..).step_by(4)) {
        let (ours, theirs) =
            (tokens(&disassemble(word, pc, Isa::Mips32r2).to_string()), tokens(line));
        // These encode their destination twice, and are unpredictable if the copies differ.
        if ["clz", "clo"].contains(&&*ours[0]) && (word >> 16 ^ word >> 11) & 31 != 0 {
            continue;
        }
        if ours[0] != ".word" {
            assert_eq!(ours, theirs, "{word:08x}");
            agreed.insert(ours[0].clone());
        } else if ours != theirs && !is_absent(&theirs, word) {
            unknown.push(line);
        }
    }
    assert_eq!(without_extensions(vec!["ll $2,0($4)", "lwe $2,0($4)"]), ["ll $2,0($4)"]);
    let missing = without_extensions(unknown);
    assert!(missing.is_empty(), "{:?}", &missing[..missing.len().min(40)]);
    assert!(agreed.len() > 230, "only {} mnemonics came up", agreed.len());
}
