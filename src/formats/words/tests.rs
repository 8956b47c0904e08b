use super::parse;

#[test]
fn every_format_gives_the_same_words() {
    let expected = [0x3C08_BFE4_u32, 0, 0, 0xFFFF_FFFF].map(u32::to_le_bytes).concat();
    let zeros = "0".repeat(32);
    let binary = format!("{:032b}\n{zeros}\n{zeros}\n{}", 0x3C08_BFE4, "1".repeat(32));
    for text in [
        "3c08bfe4\n00000000\n00000000\nffffffff\n",
        "// start\n0x3C08_BFE4 # lui\n\n/* two\nnops */ 00000000 00000000 ; 50% done\nFFFFFFFF",
        "@3 ffffffff\n@0 3c08bfe4",
        "3c08bfe4,\n00000000,\n00000000,\nffffffff;",
        "v2.0 raw\n3c08bfe4 2*0 ffffffff",
        "v3.0 hex words plain\n3c08bfe4 00000000 00000000 ffffffff",
        "v3.0 hex words addressed\n00: 3c08bfe4\n03: ffffffff",
        &binary,
        "; made by hand\nmemory_initialization_radix = 16; hex\nmemory_initialization_vector =\n\
         3c08bfe4,\n0,\n0,\nffffffff;",
        "MEMORY_INITIALIZATION_RADIX=10;MEMORY_INITIALIZATION_VECTOR=1007206372 0 0 4294967295",
        "-- rom\nWIDTH=32;\nDEPTH=4;\nCONTENT BEGIN\n0 : 3C08BFE4;\n[1 .. 2]: 0;\n3:FFFFFFFF;\nEND;",
        "depth = 8; data_radix = dec; % signed %\ncontent\nbegin\n0 : 1007206372 0 0 -1;\nend;",
    ] {
        assert_eq!(parse(text).as_ref(), Ok(&expected), "{text}");
    }
}

#[test]
fn mistakes_are_reported_with_their_lines() {
    let coe =
        |rest| format!("memory_initialization_radix=16;\nmemory_initialization_vector={rest}");
    for (text, cause) in [
        ("3c08bfe4\n3c08bfg4", "line 2: `3c08bfg4` is not a hex number"),
        ("/* a\nb */\n// c\n3c08bf4", "line 4: `3c08bf4` has 7 digits, but a word has 8"),
        ("3c08bfe40", "line 1: `3c08bfe40` does not fit in 32 bits"),
        ("0000000000000000000000000000002", "is not a binary number"),
        ("3c08bfe4\n/* 00000000", "line 2: the comment that `/*` opens never ends"),
        ("@ffffffff 3c08bfe4", "beyond the limit of 128 MiB"),
        ("v2.0 raw 4000000000*1", "beyond the limit of 128 MiB"),
        ("// nothing\n", "holds no words"),
        (&coe("\n3c08bfe4,\nO0000000;"), "line 4: `O0000000` is not a hex number"),
        (&coe("3c08bfe4;\n00000000;"), "line 3: `00000000` follows the closing `;` of line 2"),
        (&coe("e4,bf,08,3c;"), "must be 32"),
        ("memory_initialization_radix=7;", "line 1: `7` is not a radix"),
        ("WIDTH=8;", "line 1: `8` is the width, but it must be 32"),
        ("DEPTH=2; CONTENT BEGIN\n2 : 0;\nEND;", "line 2: `2` is not a range"),
        ("DEPTH=2; CONTENT BEGIN\n[0..1] : 1 2 3;\nEND;", "line 2: `[0..1]` has more values"),
        ("DEPTH=2; CONTENT BEGIN 0 : 0; END;\n1 : 0;", "line 2: `1` follows `END;`"),
        ("DATA_RADIX=DEC; CONTENT BEGIN 0 : -2147483649;", "does not fit in 32 bits"),
        ("3c08bfe4\n@4090041", "line 2: `@4090041` is an address, but no word follows"),
        ("v3.0 hex bytes plain", "line 1: the header should be `v2.0 raw` or"),
        ("DEPTH=2; CONTENT BEGIN\n0 : 0;", "`END;` is missing"),
    ] {
        let refusal = parse(text).unwrap_err();
        assert!(refusal.contains(cause), "{text}: {refusal}");
    }
}
