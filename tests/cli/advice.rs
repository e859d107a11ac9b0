//! What a newcomer is told after the usual mistakes.

use crate::support::Sandbox;

const SALES: &str = "day,amount\n9/1/2026,\"$2,598.50\"\n10/1/2026,$3\n";

#[test]
fn a_spreadsheets_amounts_and_dates_are_refused_with_the_function_that_reads_them() {
    let sandbox = Sandbox::with("in", SALES);
    sandbox.fails("mr group in --agg 'sum(amount)'", 1, "regexp_replace(");
    sandbox.fails("mr select in --with 'amount * 2 as twice' -o out", 1, "regexp_replace(");
    sandbox.fails("mr select in --with 'month(day) as month' -o out", 1, "strptime(");
    sandbox.warns("mr sort in --by day", "are no times");
    sandbox.warns("mr group in --agg 'max(day)'", "are no times");
}

#[test]
fn options_from_habit_name_what_to_use() {
    let sandbox = Sandbox::with("in", SALES);
    sandbox.fails("mr group in --sum amount", 2, "--agg");
    sandbox.fails("mr group in --by day --top 3", 2, "mr sort --by");
    sandbox.fails("mr join in in --on day --left", 2, "--how left");
    sandbox.fails("mr select in --where 'day in (1, 2)'", 2, "--filter");
    sandbox.warns("mr select in -o out.xlsx", "--spreadsheet");
}

#[test]
fn an_old_result_in_the_input_folder_is_said_to_be_read() {
    let sandbox = Sandbox::with("days/monday", "a\n");
    sandbox.warns("mr sort days -o days/_all; mr sort days -o days/_all; mr sort days -o days/all", "");
    sandbox.warns("mr sort ./days -o $PWD/days/all", "lies in the input ./days");
    assert_eq!(sandbox.read("days/all"), "a\na\n");
    sandbox.warns("mr sort days -o days/_k=v; mr sort days -o days/_k=v", "lies in the input days");
}

#[test]
fn a_forgotten_incremental_is_named() {
    let sandbox = Sandbox::with("in", "a\n");
    sandbox.ok("mr sort in --work-dir work --incremental");
    sandbox.warns("mr sort in --work-dir work", "whether it is --incremental");
}
