//! Writes DOT. Graphviz lays out a state diagram itself; other pictures keep the places that they have.

use itertools::Itertools;

use super::scene::{Arrow, FONT_SIZE, Ink, Node, Panel, Point, Shape, Sheet};

const POINTS_PER_INCH: f64 = 72.0;
const HEAD_LENGTH: f64 = 7.0;

pub fn unplaced(panels: &[Panel]) -> String {
    let mut statements = vec!["rankdir=LR".to_owned()];
    let captions = |panel: &Panel| label(panel.captions.iter().map(|caption| &caption.1));
    // Graphviz stacks clusters from the bottom up.
    for (number, panel) in panels.iter().enumerate().rev() {
        let id = |node: usize| format!("n{number}_{node}");
        statements
            .push(format!("subgraph cluster{number} {{ peripheries=0; labeljust=l; {}", captions(panel)));
        // An empty cluster would lose its caption.
        let nodes = if panel.nodes.is_empty() { &[Node::default()] } else { panel.nodes.as_slice() };
        statements
            .extend(nodes.iter().enumerate().map(|(index, it)| format!("  {} [{}]", id(index), node(it))));
        statements.extend(
            panel.arrows.iter().map(|it| format!("  {} -> {} [{}]", id(it.from), id(it.to), arrow(it))),
        );
        statements.push("}".to_owned());
    }
    graph(&statements)
}

pub fn placed(sheet: &Sheet) -> String {
    let at = |point: &Point| format!("{:.1},{:.1}", point.x, sheet.size.y - point.y);
    let nodes = sheet.nodes.iter().enumerate().map(|(index, it)| {
        let inner = it.outlines().last().map_or(it.reach(), |outline| outline.0);
        let Point { x: width, y: height } = inner * (2.0 / POINTS_PER_INCH);
        format!("n{index} [{}, width={width:.2}, height={height:.2}, pos=\"{}\"]", node(it), at(&it.centre))
    });
    let arrows = sheet.arrows.iter().map(|it| {
        let (shaft, tip) = it.shaft(HEAD_LENGTH);
        let route = format!("e,{} {}", at(&tip), shaft.iter().map(at).join(" "));
        let label =
            if it.label.is_empty() { String::new() } else { format!(", lp=\"{}\"", at(&it.label_centre)) };
        format!("n{} -> n{} [{}, pos=\"{route}\"{label}]", it.from, it.to, arrow(it))
    });
    let settings = ["layout=nop2", "outputorder=edgesfirst", "node [fixedsize=shape]"].map(str::to_owned);
    graph(&settings.into_iter().chain(nodes).chain(arrows).collect_vec())
}

fn graph(statements: &[String]) -> String {
    let font = format!("fontname=monospace, fontsize={FONT_SIZE}");
    let body: String = statements.iter().map(|statement| format!("  {statement}\n")).collect();
    format!("digraph {{\n  graph [{font}]\n  node [{font}]\n  edge [{font}, arrowsize=0.7]\n{body}}}\n")
}

/// Graphviz reads escapes and HTML entities in a label.
fn label<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    let escaped = |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("label=\"{}\"", lines.into_iter().map(escaped).join("\\n"))
}

fn colour(ink: Ink) -> String {
    if ink == Ink::Plain { String::new() } else { format!(", color=\"#{0}\", fontcolor=\"#{0}\"", ink.hex()) }
}

fn node(node: &Node) -> String {
    let shape = match node.shape {
        Shape::Bare if node.text.is_empty() => "point, style=invis",
        Shape::Round if node.reach().x <= node.reach().y => "circle",
        Shape::Round => "ellipse",
        Shape::Square => "box",
        Shape::Bare | Shape::Caption => "none, margin=0",
    };
    let fill = if node.has_outline() { ", style=filled, fillcolor=white" } else { "" };
    let ring = if node.is_doubled { ", peripheries=2" } else { "" };
    format!("{}, shape={shape}{fill}{ring}{}", label([&node.text]), colour(node.ink))
}

fn arrow(arrow: &Arrow) -> String {
    let style = match arrow.ink {
        Ink::Faint => ", style=dotted, arrowhead=none",
        Ink::Right => ", style=dashed",
        Ink::Plain | Ink::Left => "",
    };
    format!("{}{style}{}", label(&arrow.label), colour(arrow.ink))
}
