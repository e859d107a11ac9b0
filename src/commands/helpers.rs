//! The commands `mr inspect`, `mr completions` and `mr man`.

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::Args;
use mr_runtime::{Error, ErrorKind, Input, Output, Result};

use crate::command::{Command, Context};
use crate::store_options::StoreOptions;

/// Say how a data file will be read, or describe a run file, dataset, state, index, cache or work folder
#[derive(Args)]
#[command(after_help = "Example:\n  mr inspect inputs/devices.csv")]
pub struct Inspect {
    /// What to describe
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Read every block of a file that Millrace stored, and fail if one is damaged or missing
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    _store: StoreOptions,
}

impl Command for Inspect {
    fn run(self: Box<Self>, _: Context<'_>) -> Result<()> {
        let print = |line: &str| {
            writeln!(stdout(), "{line}").map_err(|cause| Error::io("write", "standard output", cause))
        };
        for path in &self.paths {
            match mr_runtime::inspect(path, self.verify, print) {
                // What Millrace did not store is data, and only `Input` knows of globs and standard input.
                Err(error) if !self.verify && (error.kind() == ErrorKind::BadInput || !path.exists()) => {
                    Input::new([path])?.inspect(print)?
                }
                inspected => inspected?,
            }
        }
        if self.verify { print("every checksum holds") } else { Ok(()) }
    }
}

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  mr completions bash > mr.bash")]
pub struct Completions {
    /// Which shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn print(&self, mut root: clap::Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut root, "mr", &mut script);
        Output::stdout().write_with(|out| out.write_all(&script))
    }
}

/// Print the manual page, in roff
#[derive(Args)]
#[command(after_help = "Example:\n  mr man > mr.1")]
pub struct Man {}

impl Man {
    pub fn print(&self, root: clap::Command) -> Result<()> {
        let mut all = root.disable_help_subcommand(true);
        all.build();
        Output::stdout().write_with(|out| {
            let page = clap_mangen::Man::new(all.clone());
            page.render_title(out)?;
            page.render_name_section(out)?;
            page.render_synopsis_section(out)?;
            all.get_subcommands().try_for_each(|command| describe(command, out))?;
            writeln!(out, ".SH EXIT STATUS\n0 done, 1 failed, 2 wrong usage, 128 plus a signal.")
        })
    }
}

/// Writes a section of the manual page for the command, or for each of its subcommands.
fn describe(command: &clap::Command, out: &mut dyn Write) -> std::io::Result<()> {
    if command.has_subcommands() {
        return command.get_subcommands().try_for_each(|command| describe(command, out));
    }
    let (name, help) = (
        command.get_bin_name().unwrap_or_default(),
        command.clone().term_width(100).render_help().to_string(),
    );
    let mut section = clap_mangen::roff::Roff::new();
    section.control("SH", [name.to_uppercase().as_str()]).control("nf", []);
    help.lines().for_each(|line| _ = section.text([clap_mangen::roff::roman(line)]));
    out.write_all(section.control("fi", []).render().as_bytes())
}
