//! Writes a model's structure in Graphviz's DOT language.

use std::fmt::Write;

use maud::html;

use super::part::{End, Part};

pub(super) fn write(part: &Part) -> String {
    let mut dot = String::from("digraph {\n  rankdir=LR\n");
    dot.push_str("  graph [fontname=Helvetica, style=rounded, labeljust=l]\n");
    dot.push_str("  node [fontname=Helvetica, fontsize=11]\n");
    component(&mut dot, part, 1);
    dot + "}\n"
}

fn component(dot: &mut String, part: &Part, depth: usize) {
    let indent = "  ".repeat(depth);
    if !part.is_open() {
        let _ =
            writeln!(dot, "{indent}{} [shape=plain, label=<{}>]", quoted(&part.path), table(part));
        return;
    }
    let _ = writeln!(dot, "{indent}subgraph {} {{", quoted(&format!("cluster {}", part.path)));
    let title = if part.caption.is_empty() {
        part.name.clone()
    } else {
        format!("{} ({})", part.name, part.caption)
    };
    let _ = writeln!(dot, "{indent}  label={}", quoted(&title));
    for (ports, input) in [(&part.inputs, true), (&part.outputs, false)] {
        for (index, name) in ports.iter().enumerate() {
            let node = port(part, index, input);
            let _ = writeln!(dot, "{indent}  {node} [shape=cds, label={}]", quoted(name));
        }
    }
    for inner in &part.parts {
        component(dot, inner, depth + 1);
    }
    let end = |end: End, source: bool| match end.part {
        Some(index) => port(&part.parts[index], end.port, !source),
        None => port(part, end.port, source),
    };
    for wire in &part.wires {
        let _ = writeln!(dot, "{indent}  {} -> {}", end(wire.from, true), end(wire.to, false));
    }
    let _ = writeln!(dot, "{indent}}}");
}

/// An open part's ports are nodes of their own; a closed one's are cells of its table.
fn port(part: &Part, index: usize, input: bool) -> String {
    let (names, side) = if input { (&part.inputs, "in") } else { (&part.outputs, "out") };
    if part.is_open() {
        quoted(&format!("{side} {}", part.port_path(&names[index])))
    } else {
        format!("{}:{side}{index}", quoted(&part.path))
    }
}

fn table(part: &Part) -> String {
    let rows = part.inputs.len().max(part.outputs.len());
    let table = html! {
        table border="1" cellborder="0" cellspacing="0" cellpadding="4" {
            tr { td colspan="2" bgcolor="#dfeafa" { b { (part.name) " " } (part.caption) } }
            @for row in 0..rows {
                tr {
                    td port={ "in" (row) } align="left" { (part.inputs.get(row).map_or("", |n| n)) }
                    td port={ "out" (row) } align="right" { (part.outputs.get(row).map_or("", |n| n)) }
                }
            }
        }
    };
    table.into_string()
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(['\n', '\r'], " "))
}
