//! Graphs as other programs write them.

use crate::support::Sandbox;

const NUMBERS: &str = "1 2\n2 3\n3 1\n4 1\n1 3\n";
const WORDS: &str = "ann bob\nbob cy\ncy ann\ncy bob\n";

/// Each text must rank as `clean` does under `flags`, with a warning that has its note, or with none.
fn assert_like(clean: &str, flags: &str, files: &[(&str, &str, &str)]) {
    let sandbox = Sandbox::with("clean", clean);
    let expected = sandbox.ok(&format!("mr pagerank clean --iterations 2 {flags}"));
    for (text, options, note) in files {
        sandbox.write("in", text);
        let (out, messages) = sandbox.ok_with_messages(&format!("mr pagerank in --iterations 2 {options}"));
        assert_eq!(out, expected, "{text:?}");
        assert!(messages.contains(note) && messages.is_empty() == note.is_empty(), "{text:?}: {messages}");
    }
}

/// The lines of `edges` with `S` and `T` in `form` replaced by their names, and `N` by their number from 0.
fn written(top: &str, form: &str, edges: &str) -> String {
    edges.lines().enumerate().fold(top.to_owned(), |text, (number, line)| {
        let (source, target) = line.split_once(' ').unwrap();
        text + &form.replace('N', &number.to_string()).replace('S', source).replace('T', target) + "\n"
    })
}

#[test]
fn odd_lines_may_stand_among_plain_pairs() {
    let odd = ["S T\r", "  S   T", "# more\nS T", "S\tT", "\nS T"];
    let edges = (0..3000).map(|n| (n / 7, if n % 500 == 499 { 1_234_567_890 } else { n * n % 401 }));
    let [plain, mixed] = [usize::MAX, 41].map(|every| {
        String::from_iter(edges.clone().zip(1..).map(|((source, target), n)| {
            let form = if n % every == 0 { odd[n % odd.len()] } else { "S T" };
            form.replace('S', &source.to_string()).replace('T', &target.to_string()) + "\n"
        }))
    });
    let sandbox = Sandbox::with("mixed", mixed.trim_end());
    sandbox.write(
        "rows.csv",
        format!("source,target\n\"{}\"\n", plain.trim_end().replace(' ', "\",\"").replace('\n', "\"\n\"")),
    );
    for job in ["pagerank --iterations 2", "components"] {
        assert_eq!(
            sandbox.ok(&format!("mr {job} mixed --input-format edges")),
            sandbox.ok(&format!("mr {job} rows.csv"))
        );
    }
    sandbox.write("null", format!("{plain}7 999\n{plain}"));
    sandbox.fails("mr pagerank null --input-format edges --null 999", 1, "line 3001");
    sandbox.write("bad", plain + "7\n");
    sandbox.fails("mr pagerank bad --input-format edges", 1, "line 3001");
}

#[test]
fn edge_lists_of_numbers() {
    let file = |top, form| written(top, form, NUMBERS);
    assert_like(
        NUMBERS,
        "",
        &[
            (&file("# Directed graph\n# FromNodeId\tToNodeId\n", "S\tT"), "", ""),
            (&file("# Undirected graph: a.txt\n", "  S   T \n#more, \"text\n%more"), "", "--undirected"),
            (&file("from_id,to_id\n", "S,T"), "", ""),
            (&file("to_page,from_page\n", "T,S"), "", ""),
            (&file("user friend\n", "S T"), "", "--input-header"),
            (&file("", "S T {}"), "", ""),
            (&file("", "S T {'weight': 3, 'kind': 'road'}"), "", "--weighted"),
            (&file("% asym positive\n% 5 4 4\n", "S T 1 99N"), "", "--weighted"),
            (&file("%%MatrixMarket matrix coordinate pattern general\n%22 a\n4 4 5\n", "S T"), "", ""),
            (
                &file("%%MatrixMarket matrix coordinate real general\n4 4 5\n", "S T .5"),
                "--split-size 9",
                "--weighted",
            ),
            (&file("", "N T S"), "--field source=3 --field target=2", "column 1 is not used"),
            (&file("", "{\"to\":T,\"from\":S}"), "", ""),
            (
                "{\"source\":1,\"targets\":[2,3]}\n{\"source\":2,\"targets\":[3]}\n{\"source\":3,\"targets\":1}\n{\"source\":4,\"targets\":[\"1\"]}",
                "",
                "",
            ),
        ],
    );
}

#[test]
fn edge_lists_of_words() {
    let file = |top, form| written(top, form, WORDS);
    assert_like(
        WORDS,
        "",
        &[
            (&file(",source,target\n", "N,S,T"), "", ""),
            (&file(",0,1\n", "N,S,T"), "", "--field"),
            (&file("\"from\" \"to\"\n", "\"N\" \"S\" \"T\""), "", ""),
            (&file("v,w\n", "S,T"), "--input-header yes", "--field"),
            (&file("v,w,n\n", "S,T,N"), "", "\"n\" is not used"),
            (&file("Source,Target,Type,Id,Weight\n", "S,T,Directed,N,1"), "", "--weighted"),
            (&file("My links\n", "S\t\tT"), "", "title"),
            (&file("", "S T\n#not used"), "", "for comments"),
        ],
    );
    let sandbox = Sandbox::with("in", file("user,friend\n", "S,T"));
    assert!(sandbox.ok_with_messages("mr pagerank in").1.contains("--input-header"));
}

#[test]
fn undirected_files_run_both_ways() {
    let edges = "2 1\n3 1\n4 3\n4 4\n";
    let matrix = written("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n", "S T", edges);
    assert_like(
        edges,
        "--undirected",
        &[
            (&matrix, "", ""),
            (&matrix, "--undirected --keep-duplicates", ""),
            (&written("% sym unweighted\n", "S T ", edges), "", ""),
            (&written("Source,Target,Type\n", "S,T,Undirected", edges), "", ""),
        ],
    );
    assert_like(
        "left:1 right:1\nleft:1 right:2\n",
        "--undirected",
        &[("% bip unweighted\n1 1\n1 2\n", "", "bipartite")],
    );
}

#[test]
fn a_matrix_has_all_its_nodes_and_an_entry_that_equals_its_size_line() {
    let matrix = "%%MatrixMarket matrix coordinate integer general\n3 3 2\n3 1 7\n3 3 2\n";
    assert_like("2\n3 1 3\n", "", &[(matrix, "", "--weighted")]);
}

#[test]
fn a_name_may_begin_with_a_comment_mark() {
    for text in ["# links\nb\tc\n%C3%A9\tb\nc\ta\n", "#a,b\nb,c\nc,#d\n", "%x b c\nb c\nc d b a\nd\n"] {
        let nodes = Sandbox::with("in", text).ok("mr pagerank in").lines().count();
        assert_eq!(nodes, 4 + usize::from(text.starts_with('%')), "{text:?}");
    }
}

#[test]
fn known_names_in_a_sentence_or_a_list_of_targets_are_no_header() {
    let sandbox = Sandbox::with("in", "a\nb from c to\nc a\n");
    assert_eq!(sandbox.ok("mr pagerank in").lines().count(), 5);
    sandbox.fails("printf '# source to target\n1 2 3\n' | mr pagerank", 2, "ambiguous");
}

#[test]
fn each_file_has_its_own_dialect_and_the_first_settles_the_shape() {
    let sandbox = Sandbox::with("in", NUMBERS);
    let expected = sandbox.ok("mr pagerank in");
    sandbox.ok("head -2 in > a; tail -3 in | tr ' ' , > b; printf '2 3\n3 1\n4 1\n4\n' > c; echo 1 2 3 > d");
    assert_eq!([sandbox.ok("mr pagerank a b"), sandbox.ok("mr pagerank c d")], [expected.clone(), expected]);
}

#[test]
fn other_formats_are_refused_by_name() {
    for (text, name) in [
        ("c roads\np sp 2 1\na 1 2 7\n", "DIMACS"),
        ("% a path\n3 2\n2\n1 3\n2\n", "METIS"),
        ("*Vertices 2\n1 \"a\"\n2 \"b\"\n*Arcs\n1 2\n", "Pajek"),
        ("<http://a> <http://p> <http://b> .\n", "N-Triples"),
        ("Creator \"me\"\ngraph\n[\n node [ id 1 ]\n]\n", "GML"),
        ("<?xml version=\"1.0\"?>\n<graphml>\n</graphml>\n", "GraphML"),
        ("digraph G {\n a -> b;\n}\n", "DOT"),
        ("%%MatrixMarket matrix array real general\n1 1\n2.0\n", "array"),
        ("%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n", "not square"),
    ] {
        Sandbox::with("in", text).fails("mr pagerank in", 1, name);
    }
}

#[test]
fn adjacency_lists_may_have_colons_commas_and_brackets() {
    let numbers = [
        "1: 2 3\n2: 3\n3: 1\n4: 1\n",
        "1:[2, 3]\n2:[3]\n3:[1]\n4:[1]\n",
        "1\t2,3\n2\t3\n3\t1\n4\t1\n",
        "# a\n1 -> 2, 3\n2 -> 3\n3 -> 1\n4 -> 1\n",
        "1,\"[2, 3]\"\n2,[3]\n3,[1]\n4,[1]\n",
    ];
    assert_like(NUMBERS, "", &numbers.map(|text| (text, "", "")));
    let words = ["ann: bob\nbob: cy\ncy: ann, bob\n", "ann\t['bob']\nbob\t['cy']\ncy\t['ann', 'bob']\n"];
    assert_like(WORDS, "", &words.map(|text| (text, "", "")));
    let ranked = |text, note| Sandbox::with("in", text).warns("mr pagerank in", note).lines().count();
    assert_eq!(ranked("ann\tbob\nbob\tann\ncy\tann,bob\n", "its punctuation"), 4);
    for lines in ["(1, 2)\n(2, 3)\n", "[1, 2]\n[2, 3]\n", "1\t2;3\n2\t1\n", "1\t2:0.5 3:0.5\n2\t1:1.0\n"] {
        assert!(ranked(lines, "its punctuation") > 2, "{lines}");
    }
    assert_eq!(ranked("Mercury_(planet)\tSun\nSun\tMercury\n", ""), 3);
    assert_eq!(ranked("Ely\tParis,_Texas\nUser:Ann\tEly\nEly\tUser:Ann\n", ""), 3);
}

#[test]
fn a_code_fence_around_a_list_is_said() {
    let sandbox = Sandbox::with("in", "```tsv\na\tb\nb\ta\n```\n");
    assert_eq!(sandbox.warns("mr pagerank in", "code fence").lines().count(), 4);
}
