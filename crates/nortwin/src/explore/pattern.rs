//! What failures of one kind have in common: their message, with the numbers aside.

/// A line in one of these files is a place in the code, and so tells two kinds apart.
const SOURCE_ENDINGS: [&str; 5] = [".rs:", ".c:", ".h:", ".cpp:", ".py:"];
/// What is quoted after one of these is data, as a number is.
const NAMED_THINGS: [&str; 2] = ["key ", "file "];

/// The message with a `#` for each number, decimal or hexadecimal, and for each list of them.
pub(super) fn pattern(message: &str) -> String {
    let (mut pattern, mut rest) = (String::new(), message);
    let follows = |pattern: &str, ends: &[&str]| ends.iter().any(|end| pattern.ends_with(end));
    while let Some(first) = rest.chars().next() {
        let word = &rest[..rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len())];
        let mut len = word.len().max(first.len_utf8());
        if first == '"' && follows(&pattern, &NAMED_THINGS) {
            len = quoted_len(rest);
            pattern.push('#');
        } else if word == "b" && rest[1..].starts_with(['\'', '"']) {
            // Python and Rust print bytes so, and some of them as letters.
            len = 1 + quoted_len(&rest[1..]);
            push_number(&mut pattern);
        } else if word.is_empty() || follows(&pattern, &SOURCE_ENDINGS) {
            pattern.push_str(&rest[..len]);
        } else if is_number(word) {
            push_number(&mut pattern);
        } else {
            for c in word.chars() {
                if c.is_ascii_digit() { push_number(&mut pattern) } else { pattern.push(c) }
            }
        }
        rest = &rest[len..];
    }
    pattern
}

/// `DE AD` has no digit. That `be` and `bad` count too does no harm, unless two messages differ in
/// nothing else.
fn is_number(word: &str) -> bool {
    let digits = word.strip_prefix("0x").or(word.strip_suffix('h')).unwrap_or(word);
    let has_digit = word.contains(|c: char| c.is_ascii_digit());
    digits.chars().all(|c| c.is_ascii_hexdigit()) && (has_digit || digits.len() > 1)
}

fn push_number(pattern: &mut String) {
    let before_list = pattern.trim_end_matches([' ', ',', '.', ':', '-']);
    if before_list.ends_with('#') {
        pattern.truncate(before_list.len());
    } else {
        pattern.truncate(pattern.trim_end_matches('-').len());
        pattern.push('#');
    }
}

fn quoted_len(text: &str) -> usize {
    let (quote, mut is_escaped) = (text.chars().next(), true);
    let closes = |c| {
        let was_escaped = is_escaped;
        is_escaped = c == '\\' && !was_escaped;
        Some(c) == quote && !was_escaped
    };
    text.find(closes).map_or(text.len(), |at| at + 1)
}

#[cfg(test)]
mod tests {
    use super::pattern;

    #[test]
    fn messages_that_differ_in_numbers_are_one_kind() {
        for (one, other) in [
            ("saved 100 m, found 4286578687 m", "saved 7 m, found -1 m"),
            ("torn to FE at 0x0000F0", "torn to 7f at 0xabcdef"),
            ("sensor3 holds [1, 2, 3]", "sensor12 holds [255]"),
            (r"assert b'\xfe' in b'\x00\'z'", r#"assert b"'" in b''"#),
            ("read DE AD 00, not 1.5", "read 4Fh, not 2"),
            (r#"the key "a\"b" is gone"#, r#"the key "größe" is gone"#),
        ] {
            assert_eq!(pattern(one), pattern(other));
        }
    }

    #[test]
    fn messages_that_differ_in_words_or_in_their_place_in_the_code_are_two() {
        for (one, other) in [
            ("key 1 is gone", "key 1 is torn"),
            ("slot A is empty", "slot B is empty"),
            ("crashed with SIGSEGV", "crashed with SIGABRT"),
            ("panicked at src/log.rs:12:5: no", "panicked at src/log.rs:40:5: no"),
            (r#"it gave Err("full")"#, r#"it gave Err("corrupt")"#),
        ] {
            assert_ne!(pattern(one), pattern(other));
        }
    }
}
