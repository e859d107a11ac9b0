//! Words the argument parser's errors like every other error.

use clap::error::{ContextKind, ErrorKind as Clap};
use mr_runtime::Error;

/// The options that people know from other tools, and what to do instead. The parser would suggest an unrelated one.
const FROM_HABIT: [(&str, &str); 21] = [
    ("--desc", "write --by 'COLUMN desc'"),
    ("--excel", "use --spreadsheet"),
    ("--inner", "use --how inner"),
    ("--left", "use --how left"),
    ("--limit", "pipe the result into `head`, or use `mr sort --by COLUMN --top N`"),
    ("--order-by", "use `mr sort --by` or `mr window --by`"),
    ("--outer", "use --how full"),
    ("--sort", "pipe the result into `mr sort --by`"),
    ("--sum", "use `mr group --agg 'sum(COLUMN)'`"),
    ("--top", "pipe the result into `head`, or into `mr sort --by COLUMN --top N`"),
    ("-d", "use --delimiter"),
    ("--endpoint-url", "set AWS_ENDPOINT_URL"),
    ("--na", "use --null"),
    ("--na-values", "use --null"),
    ("--nullstr", "use --null"),
    ("--profile", "set AWS_PROFILE"),
    ("--recursive", "a folder is always read whole"),
    ("--region", "set AWS_REGION"),
    ("--sep", "use --delimiter"),
    ("--skip", "use --skip-lines, or --skip-bad"),
    ("--skiprows", "use --skip-lines"),
];

/// Turns the parser's complaint into a one-line error. A request for help or the version is printed, and ends
/// the process.
pub fn usage_error(error: clap::Error) -> Error {
    if matches!(
        error.kind(),
        Clap::DisplayHelp | Clap::DisplayVersion | Clap::DisplayHelpOnMissingArgumentOrSubcommand
    ) {
        error.exit();
    }
    let unknown = error.get(ContextKind::InvalidArg).map(ToString::to_string);
    let unknown = unknown.filter(|_| error.kind() == Clap::UnknownArgument);
    if let Some((option, advice)) = FROM_HABIT.iter().find(|(option, _)| unknown.as_deref() == Some(option)) {
        return Error::usage(format_args!("there is no option {option}: {advice}"));
    }
    let text = error.to_string();
    let paragraphs =
        text.split("\n\n").filter(|text| !text.starts_with("Usage:") && !text.starts_with("For more"));
    let sentences: Vec<String> =
        paragraphs.map(|text| text.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    Error::usage(format_args!("{} (see --help)", sentences.join("; ").trim_start_matches("error: ")))
}
