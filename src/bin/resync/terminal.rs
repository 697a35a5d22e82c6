//! Keeps the control characters of files from a terminal, which would obey them. Messages escape what they quote.
//! AT&T text and JSON cannot escape everything, so they are raw in a file or a pipe, and escaped here.

use std::io::{self, IsTerminal, Write};

pub fn standard_output() -> Box<dyn Write> {
    let output = io::stdout().lock();
    if output.is_terminal() { Box::new(Escaping { output, is_after_lead: false }) } else { Box::new(output) }
}

/// clap would quote such an argument raw.
pub fn has_control_in_arguments() -> bool {
    std::env::args_os().any(|argument| argument.to_string_lossy().contains(char::is_control))
}

/// Takes UTF-8, and escapes as JSON does.
struct Escaping<W> {
    output: W,
    /// The byte that starts the controls beyond ASCII has been held back.
    is_after_lead: bool,
}

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const LEAD: u8 = 0xc2;
        let mut shown = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            match (std::mem::replace(&mut self.is_after_lead, byte == LEAD), byte) {
                (_, LEAD) => {}
                (true, 0x80..0xa0) | (false, 0..b'\t' | 0x0b..b' ' | 0x7f) => write!(shown, "\\u{byte:04x}")?,
                (true, _) => shown.extend([LEAD, byte]),
                (false, _) => shown.push(byte),
            }
        }
        self.output.write_all(&shown).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

#[test]
fn controls_are_escaped_wherever_the_text_is_cut() {
    let mut escaping = Escaping { output: Vec::new(), is_after_lead: false };
    "\u{1b}[m\t§ě\u{9b}\r\u{7f}\n".bytes().for_each(|byte| escaping.write_all(&[byte]).unwrap());
    assert_eq!(escaping.output, "\\u001b[m\t§ě\\u009b\\u000d\\u007f\n".as_bytes());
}
