//! The members of objects and the items of lists, which are cells of JSON.

use mr_runtime::{Error, Result, TableCell};

use super::convert::{Printer, whole};
use super::node::Node;
use super::types::Type;
use super::vector::{each_cell, each_text};

fn nested(value: Node) -> Result<Node> {
    match value.kind {
        kind if kind.is_textual() => Ok(value),
        kind => Err(Error::usage(format_args!("expected a list or an object, and found {kind}"))),
    }
}

/// The member of this name, which is null if an object lacks it.
pub(crate) fn member(object: Node, name: &str) -> Result<Node> {
    part("[]", vec![object, Node::string(name)])
}

/// `a['b']`, or `a[1]` for the first item and `a[-1]` for the last. An item that is not there is null.
pub(super) fn part(_: &str, mut args: Vec<Node>) -> Result<Node> {
    let (which, all) = (args.swap_remove(1), nested(args.swap_remove(0))?);
    if which.kind == Type::Text {
        return Node::strict(Type::Json, vec![all, which], |args, rows| {
            each_cell(args, rows, |row, cells| {
                let pushed = args[0].cell(row).with_member(args[1].text(row), |member| cells.push(member));
                pushed.ok_or_else(|| args[0].unreadable(row, "an object"))
            })
        });
    }
    Node::strict(Type::Json, vec![all, whole(which)?], |args, rows| {
        each_cell(args, rows, |row, cells| {
            let (list, mut len) = (args[0].cell(row), 0);
            let count = |_: TableCell<'_>| {
                len += 1;
                true
            };
            if !list.for_each_item(count) {
                return Err(args[0].unreadable(row, "a list"));
            }
            let number = args[1].wholes()[row];
            let mut left = if number < 0 { len + 1 + number } else { number };
            let is_missing = !(1..=len).contains(&left)
                || list.for_each_item(|item| {
                    left -= 1;
                    (left == 0).then(|| cells.push(item)).is_none()
                });
            is_missing.then(|| cells.push(TableCell::NULL));
            Ok(())
        })
    })
}

/// The value as it stands in a list of JSON, where a null has a text too.
pub(super) fn as_item(_: &str, args: Vec<Node>) -> Result<Node> {
    let kind = args[0].kind;
    Node::strict(Type::Text, args, move |args, rows| {
        let (mut printer, mut json) = (Printer::default(), Vec::new());
        each_text(&[], rows, |row, out| {
            json.clear();
            printer.cell(&args[0], kind, row).push_json(&mut json);
            out.push_str(&String::from_utf8_lossy(&json));
            Ok(())
        })
    })
}
